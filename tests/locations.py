"""Where the tests find their data."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples" / "data"
SHARED = ROOT.parent / "shared" / "data"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the large and third-party data are absent")


def shell_file(name):
    """A bundled shell, by a name such as water_10 or shells/water_10.xyz."""
    return next(EXAMPLES.glob(f"{Path(name).stem}.xyz*"))

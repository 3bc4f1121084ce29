"""A variant's `quantum` folder, in which users edit inputs and keep results that cost days."""

import hashlib
import itertools
from collections.abc import Callable
from pathlib import Path

from solvclust.storage import read_record, remove, write_record

_WRITTEN = ".written.json"


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _holds_users_work(folder: Path, written: dict[str, str]) -> bool:
    others = (path for path in folder.iterdir() if path.name != _WRITTEN)
    return any(path.name not in written or _checksum(path) != written[path.name] for path in others)


def renew(folder: Path, fill: Callable[[Path], None]) -> tuple[list[str], Path | None]:
    """Bring the folder to what `fill` writes. Returns the files' names, and where an outdated folder went.

    Inputs that are still right stay as they are, edits and all. Old results never stand beside new inputs.
    """
    draft, aside = folder.with_name(f".draft-{folder.name}"), None
    remove(draft)
    draft.mkdir(parents=True)
    try:
        fill(draft)
        new = {path.name: _checksum(path) for path in sorted(draft.iterdir())}
        old = read_record(folder / _WRITTEN)["files"] if (folder / _WRITTEN).is_file() else {}
        if not old.items() <= new.items() or any((folder / name).exists() for name in new.keys() - old.keys()):
            if _holds_users_work(folder, old):
                places = (folder.with_name(f"{folder.name}_earlier_{number}") for number in itertools.count(1))
                aside = folder.rename(next(place for place in places if not place.exists()))
            remove(folder)
        if new:
            write_record(folder / _WRITTEN, {"files": new})
        for name in new:
            if not (folder / name).exists():
                (draft / name).replace(folder / name)
    finally:
        remove(draft)
    return list(new), aside

"""Which files a job wrote into a folder, where their names are not known beforehand."""

from collections.abc import Sequence
from pathlib import Path

from solvclust.storage import read_record, write_record

_LISTING = ".files.json"


def _read(folder: Path) -> tuple[list[str], bool]:
    if not (folder / _LISTING).is_file():
        return [], False
    record = read_record(folder / _LISTING)
    return record["files"], record["finished"]


def begin(folder: Path, names: Sequence[str]) -> None:
    """Remove what an earlier job wrote here, and only that: users keep their own files beside it."""
    for name in _read(folder)[0]:
        if Path(name).name == name:
            (folder / name).unlink(missing_ok=True)
    write_record(folder / _LISTING, {"files": names, "finished": False})


def finish(folder: Path, names: Sequence[str]) -> None:
    """names: may also lie in subfolders, which `begin` leaves alone."""
    write_record(folder / _LISTING, {"files": names, "finished": True})


def has_gaps(folder: Path) -> bool:
    names, finished = _read(folder)
    return finished and not all((folder / name).exists() for name in names)

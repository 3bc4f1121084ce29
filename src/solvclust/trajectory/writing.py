"""Structures to files, in any format that Open Babel writes."""

import io
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from solvclust.arrays import Floats, Ints
from solvclust.errors import InputError
from solvclust.storage import atomic
from solvclust.trajectory.elements import symbols
from solvclust.trajectory.toolkits import open_babel

Chunks = Iterable[tuple[Floats, Sequence[str]]]


def check_format(name: str) -> None:
    """Refuse a format, such as "pdb", that cannot be written."""
    if name.lower() != "xyz":
        _converter(name)


def write_structures(path: Path, elements: Ints, chunks: Chunks) -> None:
    """Write chunks of positions (frames, atoms, 3), Å, and their titles, in the format of the suffix."""
    name = path.suffix.lstrip(".")
    with atomic(path) as draft:
        if name.lower() == "xyz":
            _write_xyz(draft, elements, chunks)
        else:
            # Open Babel can abort the process on a full disk, so Python writes to the output folder.
            with tempfile.TemporaryDirectory(prefix="solvclust-") as folder:
                scratch = Path(folder) / "structures"
                _write_with_open_babel(scratch, name, elements, chunks)
                shutil.copyfile(scratch, draft)


def _frames(chunks: Chunks) -> Iterator[tuple[list[float], str]]:
    for positions, titles in chunks:
        for frame, title in zip(positions, titles, strict=True):
            yield frame.ravel().tolist(), " ".join(title.splitlines())


def _write_xyz(path: Path, elements: Ints, chunks: Chunks) -> None:
    rows = "".join(f"{symbol:<2} %12.6f %12.6f %12.6f\n" for symbol in symbols(elements))
    template = f"{len(elements)}\n%s\n{rows}"
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.writelines(template % (title, *coordinates) for coordinates, title in _frames(chunks))


def _converter(name: str) -> Any:
    converter = open_babel().OBConversion()
    if not name.isalnum() or not converter.SetOutFormat(name.lower()):
        raise InputError(
            f'formats: Open Babel cannot write "{name}". Choose one that `obabel -L formats write` lists, '
            "such as xyz, pdb, gro, mol2 or sdf."
        )
    return converter


def _write_with_open_babel(path: Path, name: str, elements: Ints, chunks: Chunks) -> None:
    babel, converter = open_babel(), _converter(name)
    frames = _frames(chunks)
    path.touch()
    frame, index, is_written = next(frames, None), 0, True
    try:
        while frame is not None and is_written:
            following, molecule = next(frames, None), _molecule(babel, elements, *frame)
            # Formats with a header, a footer or MODEL records need to know where in the file they are.
            converter.SetOutputIndex(index)
            converter.SetLast(following is None)
            is_written = converter.Write(molecule) if index else converter.WriteFile(molecule, str(path))
            frame, index = following, index + 1
    finally:
        converter.CloseOutFile()
    _check_room(path)
    if not is_written or (index and not path.stat().st_size):
        raise InputError(f'formats: Open Babel wrote no structure as "{name}". Choose another format.')


def _check_room(path: Path) -> None:
    """Open Babel reports no failed write. Writing on where it stopped raises the error that it met."""
    size = path.stat().st_size
    with path.open("ab") as file:
        file.write(bytes(io.DEFAULT_BUFFER_SIZE))
    os.truncate(path, size)


def _molecule(babel: Any, elements: Ints, coordinates: list[float], title: str) -> Any:
    # Through the XYZ reader, which also perceives the bonds and their orders.
    rows = (
        f"{symbol} {' '.join(map(repr, coordinates[3 * i : 3 * i + 3]))}\n"
        for i, symbol in enumerate(symbols(elements))
    )
    reader, molecule = babel.OBConversion(), babel.OBMol()
    reader.SetInFormat("xyz")
    reader.ReadString(molecule, f"{len(elements)}\n\n{''.join(rows)}")
    molecule.SetTitle(title)
    return molecule

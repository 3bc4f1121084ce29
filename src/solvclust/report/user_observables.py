"""The setting `observables`: the user's own distances, angles and dihedrals, and columns of their files."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.errors import InputError
from solvclust.report.finding import Observable
from solvclust.report.frame_rows import KEY_COLUMNS, rows_of_frames
from solvclust.report.geometry import in_chunks, internal_coordinate
from solvclust.report.user_tables import Table, is_number, read_table
from solvclust.trajectory.frames import Frames, System


def _stored_atoms(system: System, numbers: list[Any]) -> Ints:
    whole = all(isinstance(number, int | np.integer) and not isinstance(number, bool) for number in numbers)
    if not whole or not 2 <= len(set(numbers)) == len(numbers) <= 4 or min(numbers) < 1:
        raise InputError(f"{numbers} must be 2, 3 or 4 different atom numbers. Atoms count from 1.")
    stored = {number: atom for atom, number in enumerate(system.file_numbers.tolist())}
    for number in numbers:
        if number not in stored and 0 in stored:
            raise InputError(
                f"atom {number} is not in the solute, and a shell's molecules change from frame to frame. "
                "Name atoms of the solute."
            )
        if number not in stored:
            raise InputError(
                f"there is no atom {number}: atoms go up to {max(stored)}, and virtual sites are none. "
                "Correct the number."
            )
    return np.array([stored[number] for number in numbers])


def _choices(table: Table) -> str:
    names = ", ".join(repr(name) for name in table.names[:12] if name)
    return f"a number from 1 to {len(table.names)}" + (f" or one of {names}" if names else "")


def _is_counter(table: Table, column: int) -> bool:
    """Whether a column rises in even steps, as times and frame numbers do."""
    steps = np.diff(table.numbers(column))
    return bool((steps > 0).all() and np.allclose(steps, steps[:1], rtol=0.01, atol=0))


def _only_column(table: Table) -> int:
    if len(table.columns) == 1:
        return 0
    columns = [
        column
        for column, (name, cells) in enumerate(zip(table.names, table.columns, strict=True))
        if name.casefold() not in KEY_COLUMNS and any(map(is_number, cells))
    ]
    if len(columns) == 2 and columns[0] == 0 and not table.names[0] and _is_counter(table, 0):
        return columns[1]
    if len(columns) != 1:
        raise InputError(
            f"{table.path} has {len(columns)} columns of values. "
            f"Write {{file: {table.path}, column: C}}, where C is {_choices(table)}."
        )
    return columns[0]


def _column(table: Table, wanted: Any) -> int:
    if wanted is None:
        return _only_column(table)
    if type(wanted) is int and 1 <= wanted <= len(table.columns):
        return wanted - 1
    found = table.find(wanted.strip()) if isinstance(wanted, str) and wanted.strip() else None
    if found is None:
        raise InputError(f"{table.path} has no column {wanted!r}. Give {_choices(table)}.")
    return found


def _from_file(frames: Frames, file: str | Path, column: Any, selection: str | None) -> Floats:
    table = read_table(Path(file).expanduser())
    return table.numbers(_column(table, column))[rows_of_frames(table, frames, selection)]


def _observable(frames: Frames, name: str, request: Any, selection: str | None) -> Observable:
    if isinstance(request, list | tuple):
        atoms = _stored_atoms(frames.system, list(request))
        values = in_chunks(partial(internal_coordinate, atoms=atoms), frames.positions)
        return Observable(name, "Å" if len(atoms) == 2 else "°", values, periodic=len(atoms) == 4)
    source = request if isinstance(request, dict) else {"file": request}
    if not isinstance(source.get("file"), str | Path) or source.keys() - {"file", "column"}:
        raise InputError(f"{request!r} is not understood. Give atom numbers, a path, or {{file, column}}.")
    return Observable(name, "", _from_file(frames, source["file"], source.get("column"), selection))


def user_observables(frames: Frames, requested: dict[str, Any] | None, selection: str | None) -> list[Observable]:
    """selection: the setting `frames`."""
    observables = []
    for name, request in (requested or {}).items():
        try:
            observables.append(_observable(frames, str(name), request, selection))
        except InputError as error:
            raise InputError(f"observables, {name!r}: {error}") from error
    return observables

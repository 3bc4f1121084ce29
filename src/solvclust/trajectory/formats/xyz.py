"""XYZ and extended XYZ. Many frames are parsed in one call, since a frame may hold only a few atoms.

MDAnalysis and chemfiles misread these in silence: both stop at a blank line between frames, take bohr for Å,
and accept a last number that was cut short. MDAnalysis also rounds to single precision.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, groupby, pairwise
from pathlib import Path

import numpy as np

from solvclust.arrays import Floats
from solvclust.errors import InputError
from solvclust.trajectory.boxes import is_box
from solvclust.trajectory.formats.comments import Comment, read_comment
from solvclust.trajectory.formats.framing import Block, wanted_blocks
from solvclust.trajectory.formats.records import Chunk, Names, Reading, Topology, frames_in_chunk
from solvclust.trajectory.formats.text import (
    CutShortError,
    DamageError,
    Lines,
    check_last_row,
    number,
    quote,
    whole_number,
)
from solvclust.trajectory.formats.units import LENGTHS

_ROW = np.dtype([("name", "U12"), ("position", float, 3)])
_LAMMPS_COMMENT = re.compile(r"\s*Atoms\. Timestep:", re.I)


def read(path: Path, reading: Reading) -> Iterator[Chunk]:
    topology = None
    for batch in _batches(wanted_blocks(path, reading, _next_block)):
        for chunk, names in _parse(batch, reading):
            if topology is None:
                topology = Topology(names, numbers_are_types=bool(_LAMMPS_COMMENT.match(batch[0][1].head[0])))
            elif not np.array_equal(names, topology.names):
                topology = replace(topology, names=names)
            yield replace(chunk, topology=topology)


def _next_block(lines: Lines, check_count: Callable[[int], None]) -> Block | None:
    header = lines.next_filled()
    if header is None:
        return None
    if not header.endswith("\n") and header.strip(" \t\0").isdigit():
        raise CutShortError
    try:
        count = int(header)
    except ValueError:
        first, *rest = header.split() or [""]
        # A remark may follow the count, but an atom's row must not pass for a header.
        is_row = len(rest) >= 3 and "." in rest[0]
        count = whole_number(header if is_row else first, "the number of atoms")
    check_count(count)
    comment, *rows = lines.take(count + 1)
    if not rows[-1].endswith("\n"):
        check_last_row(rows)
    return Block(rows, [comment])


def _batches(blocks: Iterator[tuple[int, Block]]) -> Iterator[list[tuple[int, Block]]]:
    batch: list[tuple[int, Block]] = []
    try:
        for item in blocks:
            batch.append(item)
            if len(batch) == frames_in_chunk(len(item[1].rows)):
                yield batch
                batch = []
    except InputError:
        # A line lost from one frame first shows as a bad header of the next. Name the earlier frame.
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def _parse(batch: list[tuple[int, Block]], reading: Reading) -> Iterator[tuple[Chunk, Names]]:
    entries = []
    for frame, block in batch:
        try:
            entries.append((frame, block.rows, read_comment(block.head[0])))
        except DamageError as damage:
            raise reading.fault(frame, str(damage)) from None
    for (columns, units, has_box), group in groupby(entries, lambda entry: _layout(entry[2])):
        frames, rows, comments = zip(*group, strict=True)
        reading.units = units or reading.units  # some files state it in their first comment only
        reading.lies_whole |= comments[0].lies_whole
        if len(reading.idle_lattices) < 2:
            reading.idle_lattices |= {comment.idle_lattice for comment in comments} - {""}
        names, positions = _table(frames, rows, columns, reading)
        positions = positions * LENGTHS[reading.units]
        boxes = np.array([comment.box for comment in comments]) if has_box else None
        times = np.array([comment.time_ps for comment in comments])
        changes = np.flatnonzero((names[1:] != names[:-1]).any(axis=1)) + 1
        for start, stop in pairwise([0, *changes, len(frames)]):
            part = slice(start, stop)
            part_boxes = None if boxes is None else boxes[part]
            yield Chunk(positions[part], part_boxes, np.array(frames[part]), times[part]), names[start].copy()


def _layout(comment: Comment) -> tuple[tuple[int, int], str | None, bool]:
    return comment.columns, comment.units, comment.box is not None and is_box(comment.box)


def _table(
    frames: tuple[int, ...], rows: tuple[list[str], ...], columns: tuple[int, int], reading: Reading
) -> tuple[Names, Floats]:
    """Names (frames, atoms) and positions (frames, atoms, 3)."""
    name, x = columns
    try:
        with warnings.catch_warnings(action="ignore"):
            lines = chain.from_iterable(rows)
            table = np.loadtxt(lines, _ROW, comments=None, usecols=(name, x, x + 1, x + 2), ndmin=1)
        # NumPy skips blank rows, which then fails here.
        table = table.reshape(len(frames), len(rows[0]))
    except ValueError:
        table = np.empty((len(frames), len(rows[0])), _ROW)
        for index, frame in enumerate(frames):
            try:
                table[index] = [_row(row, atom, name, x) for atom, row in enumerate(rows[index], 1)]
            except DamageError as damage:
                raise reading.fault(frame, str(damage)) from None
    return table["name"], table["position"]


def _row(row: str, atom: int, name: int, x: int) -> tuple[str, list[float]]:
    fields = row.split()
    if len(fields) < max(name + 1, x + 3):
        raise DamageError(f"atom {atom} needs a name and three coordinates, but its row is {quote(row)}")
    try:
        return fields[name], [number(field) for field in fields[x : x + 3]]
    except DamageError as damage:
        raise DamageError(f"at atom {atom}, {damage}") from None

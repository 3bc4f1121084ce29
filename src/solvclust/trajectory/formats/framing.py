"""The walk through a text trajectory that all formats share: which frames to parse, and how a file ends."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from solvclust.arrays import Floats
from solvclust.trajectory.boxes import is_box
from solvclust.trajectory.formats.records import Chunk, Reading, Topology, frames_in_chunk
from solvclust.trajectory.formats.text import CutShortError, DamageError, Lines, open_lines


class Block(NamedTuple):
    """The lines of one frame: a row for each atom, and all the others."""

    rows: list[str]
    head: list[str]


class Frame(NamedTuple):
    """positions: (atoms, 3), Å. Frames that list their atoms alike share one `topology` object."""

    positions: Floats
    box: Floats | None
    time_ps: float
    topology: Topology | None = None


class Latest:
    """Builds a topology from a frame's labels, but only when they differ from those of the frame before."""

    def __init__(self, build: Callable[[Any], Topology]) -> None:
        self._build = build
        self._known: tuple[Any, Topology] | None = None

    def __call__(self, labels: Any) -> Topology:
        if self._known is None or labels != self._known[0]:
            self._known = labels, self._build(labels)
        return self._known[1]


# Takes the next frame off the file; None at the end. It passes the header's atom count to the callback.
NextBlock = Callable[[Lines, Callable[[int], None]], Block | None]


def read_text(path: Path, reading: Reading, next_block: NextBlock, parse: Callable[[Block], Frame]) -> Iterator[Chunk]:
    return in_chunks(_parse_each(wanted_blocks(path, reading, next_block), reading, parse))


def wanted_blocks(path: Path, reading: Reading, next_block: NextBlock) -> Iterator[tuple[int, Block]]:
    frame, n_atoms = 0, None

    def check_count(count: int) -> None:
        reading.check_count(frame, count, n_atoms)

    try:
        with open_lines(path) as lines:
            while frame < reading.wanted.stop:
                block = next_block(lines, check_count)
                if block is None:
                    if lines.cut_off:
                        raise CutShortError
                    return
                if frame in reading.wanted:
                    n_atoms = len(block.rows)
                    yield frame, block
                frame += 1
    except CutShortError:
        reading.cut_short(frame)
    except DamageError as damage:
        raise reading.fault(frame, str(damage)) from None


def _parse_each(
    blocks: Iterator[tuple[int, Block]], reading: Reading, parse: Callable[[Block], Frame]
) -> Iterator[tuple[int, Frame]]:
    for number, block in blocks:
        try:
            yield number, parse(block)
        except DamageError as damage:
            raise reading.fault(number, str(damage)) from None


def in_chunks(frames: Iterator[tuple[int, Frame]]) -> Iterator[Chunk]:
    """Stack frames, for as long as their atoms are alike and all or none have a box."""
    numbers: list[int] = []
    held: list[Frame] = []

    def stacked() -> Chunk:
        positions, boxes, times, topologies = zip(*held, strict=True)
        return Chunk(
            np.array(positions, dtype=float),
            None if boxes[0] is None else np.array(boxes, dtype=float),
            np.array(numbers),
            np.array(times, dtype=float),
            topologies[0],
        )

    for number, frame in frames:
        if frame.box is not None and not is_box(frame.box):
            frame = frame._replace(box=None)
        if held and (
            len(held) == frames_in_chunk(len(frame.positions))
            or frame.topology is not held[0].topology
            or (frame.box is None) != (held[0].box is None)
        ):
            yield stacked()
            numbers, held = [], []
        numbers.append(number)
        held.append(frame)
    if held:
        yield stacked()

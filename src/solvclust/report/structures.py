"""Medoids, clusters and representatives as superposed structures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.distance.matcher import Alignment, Matcher
from solvclust.distance.superposition import align, applied
from solvclust.trajectory.frames import Frames
from solvclust.trajectory.writing import write_structures

_ATOMS_AT_ONCE = 200_000


class Superposer:
    """Lays each medoid on the first, and each frame on its medoid as that then lies.

    So a frame and its medoid are at their distance in whichever files they are read from.
    """

    def __init__(self, frames: Frames, matcher: Matcher, labels: Ints, medoids: Ints) -> None:
        self._frames, self._matcher, self._labels, self._medoids = frames, matcher, labels, medoids
        self._onto_first = align(matcher, medoids[0], medoids)

    def __call__(self, indices: Ints) -> Floats:
        """(indices, atoms, 3), Å."""
        positions, clusters = np.array(self._frames.positions[indices]), self._labels[indices] - 1
        for cluster in np.unique(clusters):
            own = clusters == cluster
            on_medoid = applied(align(self._matcher, self._medoids[cluster], indices[own]), positions[own])
            positions[own] = applied(Alignment._make(part[[cluster]] for part in self._onto_first), on_medoid)
        return positions

    def _title(self, frame: int) -> str:
        file, number = self._frames.origin(frame)
        # Nothing here may pass for a key of extended XYZ.
        return f"frame {number} of {Path(file).name.replace('=', '_')}, cluster {self._labels[frame]}"

    def _chunks(self, indices: Ints) -> Iterator[tuple[Floats, list[str]]]:
        step = max(1, _ATOMS_AT_ONCE // len(self._frames.system.elements))
        for start in range(0, len(indices), step):
            part = indices[start : start + step]
            yield self(part), [self._title(frame) for frame in part]

    def write(self, path: Path, indices: Ints) -> None:
        write_structures(path, self._frames.system.elements, self._chunks(indices), self._frames.system.kinds)

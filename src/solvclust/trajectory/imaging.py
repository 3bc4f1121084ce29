"""Whole molecules, in the periodic image nearest the solute. Atoms only ever move by lattice vectors."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.trajectory.bonds import bond_lengths
from solvclust.trajectory.boxes import lengths, make_whole
from solvclust.trajectory.frames import Kind
from solvclust.trajectory.molecules import heavy, spanning_tree
from solvclust.trajectory.nearest import find_nearest

# One of each opposite pair of the 26 neighbouring cells.
_NEIGHBOURS = np.array([cell for cell in product((-1, 0, 1), repeat=3) if cell > (0, 0, 0)], dtype=float)


class Placed(NamedTuple):
    """positions: (frames, molecules, sites, 3). molecule, distance: (frames, molecules)."""

    positions: Floats
    molecule: Ints
    distance: Floats


class Group:
    """Molecules of one kind. atoms: (molecules, sites), indices into the file's atoms."""

    def __init__(self, kind: Kind, elements: Ints, positions: Floats, box: Floats | None) -> None:
        self.kind, self.atoms = kind, kind.atoms
        self.heavy_sites = heavy(elements[kind.atoms[0]])
        self._parents = spanning_tree(kind)
        # A solid or a sheet that is bonded to its own image cannot be made whole, and stays as it lies.
        self.endless = False
        if box is not None:
            whole = make_whole(positions[None, kind.atoms[0]], self._parents, box[None])[0]
            excess = bond_lengths(whole, kind.bonds, None) - bond_lengths(whole, kind.bonds, box)
            self.endless = bool((excess > 1e-6).any())

    def whole(self, positions: Floats, boxes: Floats | None, molecules: Ints | None = None) -> Floats:
        """(frames, molecules, sites, 3), for all molecules or for (frames, molecules) chosen ones."""
        if molecules is None:
            taken = positions.take(self.atoms, axis=1)
        else:
            taken = positions[np.arange(len(positions))[:, None, None], self.atoms[molecules]]
        if boxes is None or self.endless:
            return taken
        parents = self._parents + self.atoms.shape[1] * np.arange(taken.shape[1])[:, None]
        return make_whole(taken.reshape(len(taken), -1, 3), parents.ravel(), boxes).reshape(taken.shape)

    def around(self, solute: Floats, positions: Floats, boxes: Floats | None, count: int) -> Placed:
        """The `count` molecules nearest the solute's heavy atoms (frames, atoms, 3), nearest first."""
        points = positions.take(self.atoms[:, self.heavy_sites], axis=1)
        nearest = find_nearest(solute, points, boxes, count)
        chosen = np.argsort(nearest.distance, axis=1, kind="stable")[:, :count]
        frames = np.arange(len(positions))[:, None]
        placed = self.whole(positions, boxes, chosen)
        if boxes is not None and not self.endless:
            site = nearest.site[frames, chosen]
            moved = placed[frames, np.arange(count), self.heavy_sites[site]] - points[frames, chosen, site]
            shift = nearest.shift[frames, chosen] - np.rint(moved @ np.linalg.inv(boxes))
            placed = placed + (shift @ boxes)[:, :, None]
        return Placed(placed, chosen, nearest.distance[frames, chosen])


def gather(groups: Sequence[Group], positions: Floats, boxes: Floats | None, atoms: Ints) -> Floats:
    """(frames, atoms, 3): the ascending `atoms` of all these molecules, whole and in one image."""
    result = np.empty((len(positions), len(atoms), 3))
    places = [np.searchsorted(atoms, group.atoms) for group in groups]
    for group, place in zip(groups, places, strict=True):
        result[:, place] = group.whole(positions, boxes)
    if boxes is None or sum(map(len, places)) == 1:
        return result
    heavies = [place[:, group.heavy_sites] for group, place in zip(groups, places, strict=True)]
    molecules = [row for place in places for row in place]
    # A frame has a table of all pairs of molecules, so a solute of many takes few frames at a time.
    step = 1 + 500_000 // len(molecules) ** 2
    for start in range(0, len(result), step):
        part = slice(start, start + step)
        moves = _joining_shifts(result[part], heavies, boxes[part]) @ boxes[part]
        for index, molecule in enumerate(molecules):
            result[part, molecule] += moves[:, index, None]
    return result


def _joining_shifts(positions: Floats, heavies: Sequence[Ints], boxes: Floats) -> Floats:
    """(frames, molecules, 3). From the first molecule on, join the one nearest to those joined (Prim)."""
    tables = [
        [find_nearest(positions[:, row], positions[:, others], boxes, len(others)) for others in heavies]
        for kind in heavies
        for row in kind
    ]
    distances = np.stack([np.hstack([found.distance for found in row]) for row in tables], axis=1)
    steps = np.stack([np.hstack([found.shift for found in row]) for row in tables], axis=1)
    frames = np.arange(len(positions))
    gap, shifts = distances[:, 0].copy(), steps[:, 0].copy()
    joined = np.zeros(gap.shape, dtype=bool)
    joined[:, 0] = True
    for _ in range(len(tables) - 1):
        newest = np.where(joined, np.inf, gap).argmin(axis=1)
        joined[frames, newest] = True
        nearer = ~joined & (distances[frames, newest] < gap)
        gap[nearer] = distances[frames, newest][nearer]
        shifts[nearer] = (steps[frames, newest] + shifts[frames, newest, None])[nearer]
    return shifts


def first_to_meet_image(solute: Floats, boxes: Floats, reach: Floats) -> tuple[int, float] | None:
    """The first frame in which shells this deep around the solute and its image overlap, and their gap."""
    vectors = _NEIGHBOURS @ boxes
    sizes = lengths(vectors)
    # The solute's depth along a lattice vector bounds the gap from below, which settles most frames.
    depths = np.ptp((vectors / sizes[..., None]) @ solute.transpose(0, 2, 1), axis=2)
    doubtful = sizes - depths < 2 * reach[:, None]
    for frame in np.flatnonzero(doubtful.any(axis=1)):
        images = solute[frame] + vectors[frame, doubtful[frame], None]
        gap = find_nearest(solute[frame, None], images[None], None, 1).distance.min()
        if gap < 2 * reach[frame]:
            return int(frame), float(gap)
    return None

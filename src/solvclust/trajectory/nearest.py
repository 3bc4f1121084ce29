"""How far molecules are from the solute: the least minimum-image distance between their heavy atoms."""

from typing import NamedTuple

import numpy as np

from solvclust.arrays import Bools, Floats, Ints
from solvclust.trajectory.boxes import images_near, lengths, widths

# Up to this many pairs of atoms in a frame, comparing them all beats building a tree.
_FEW_PAIRS = 6000
_FIRST_REACH = 4.0  # Å
_MOST_CELLS = 60  # along each axis


class Nearest(NamedTuple):
    """For each frame and molecule: the distance, the site at that distance, and that site's image.

    distance, site: (frames, molecules). shift: (frames, molecules, 3), in lattice vectors.
    """

    distance: Floats
    site: Ints
    shift: Floats


def find_nearest(solute: Floats, points: Floats, boxes: Floats | None, count: int) -> Nearest:
    """solute: (frames, atoms, 3). points: (frames, molecules, sites, 3).

    Exact for the `count` nearest molecules of each frame. The others may be given as farther than they are.
    """
    n_frames, n_molecules, n_sites, _ = points.shape
    result = Nearest(
        np.full((n_frames, n_molecules), np.inf),
        np.zeros((n_frames, n_molecules), dtype=np.int64),
        np.zeros((n_frames, n_molecules, 3)),
    )
    unsure = np.ones(n_frames, dtype=bool)
    if solute.shape[1] == 1 or solute.shape[1] * n_molecules * n_sites <= _FEW_PAIRS:
        result = _compare_all(solute, points, boxes)
        if boxes is None:
            unsure[:] = False
        else:
            # Rounding finds the nearest image in a rectangular box, and in any other within half its width.
            farthest = np.partition(result.distance, count - 1, axis=1)[:, count - 1]
            unsure = (boxes * (1 - np.eye(3))).any(axis=(1, 2)) & (farthest >= widths(boxes).min(axis=1) / 2)
    reach = _FIRST_REACH
    for frame in np.flatnonzero(unsure):
        found = Nearest(*(array[frame] for array in result))
        _search(solute[frame], points[frame], None if boxes is None else boxes[frame], count, reach, found)
        if count < n_molecules:
            reach = np.partition(found.distance, count - 1)[count - 1] + 0.2
    # Rounded, so that ties fall by file order and not by the last bit.
    return result._replace(distance=result.distance.round(9))


def _compare_all(solute: Floats, points: Floats, boxes: Floats | None) -> Nearest:
    flat = points.reshape(len(points), -1, 3)
    inverse = None if boxes is None else np.linalg.inv(boxes)
    least, shifts = np.full(flat.shape[:2], np.inf), np.zeros_like(flat)
    for atom in range(solute.shape[1]):
        vectors = solute[:, atom, None] - flat
        if boxes is not None and inverse is not None:
            shift = np.rint(vectors @ inverse)
            vectors -= shift @ boxes
        distance = lengths(vectors)
        if boxes is not None:
            np.copyto(shifts, shift, where=(distance < least)[..., None])
        np.minimum(least, distance, out=least)
    least = least.reshape(points.shape[:3])
    site = least.argmin(axis=2)
    shift = np.take_along_axis(shifts.reshape(points.shape), site[..., None, None], axis=2)[:, :, 0]
    return Nearest(least.min(axis=2), site, shift)


def _in_neighbouring_cell(points: Floats, solute: Floats, reach: float) -> Bools:
    """True at least for the points within `reach` of the solute. A grid is cheaper than the tree."""
    by_axis = np.ascontiguousarray(solute.T)
    low, extent = by_axis.min(axis=1, keepdims=True), np.ptp(by_axis, axis=1).max()
    side = max(reach, extent / _MOST_CELLS)
    # Two spare cells at each end: one for the neighbours, and one that takes all points beyond.
    last = int(extent / side) + 4
    strides = np.array([(last + 1) ** 2, last + 1, 1])

    def cells(coordinates: Floats) -> Ints:
        return strides @ ((coordinates - low) / side + 2).clip(0, last).astype(np.int64)

    marked = np.zeros((last + 1) ** 3, dtype=bool)
    marked[cells(by_axis)] = True
    for stride in strides:
        marked[:-stride] |= marked[stride:]
        marked[stride:] |= marked[:-stride]
    return marked[cells(np.ascontiguousarray(points.T))]


def _search(solute: Floats, points: Floats, box: Floats | None, count: int, reach: float, out: Nearest) -> None:
    """One frame, by a tree of the solute, reaching farther until `count` molecules are found."""
    from scipy.spatial import KDTree

    tree = KDTree(solute, balanced_tree=False, compact_nodes=False)
    n_molecules, n_sites, _ = points.shape
    out.distance[:] = np.inf
    missing = np.arange(n_molecules)
    while n_molecules - len(missing) < count:
        flat = points.take(missing, axis=0).reshape(-1, 3)
        index: Ints
        if box is None:
            index, shifts = np.arange(len(flat)), np.zeros_like(flat)
        else:
            index, shifts = images_near(flat, solute, box, reach)
            flat = flat.take(index, axis=0) + shifts @ box
        near = np.flatnonzero(_in_neighbouring_cell(flat, solute, reach))
        index, shifts = index[near], shifts[near]
        distances = tree.query(flat.take(near, axis=0), distance_upper_bound=reach)[0]
        hits = np.flatnonzero(np.isfinite(distances))
        hits = hits[np.argsort(distances[hits], kind="stable")]
        which, first = np.unique(index[hits] // n_sites, return_index=True)
        molecules, hits = missing[which], hits[first]
        out.distance[molecules] = distances[hits]
        out.site[molecules] = index[hits] % n_sites
        out.shift[molecules] = shifts[hits]
        missing = np.delete(missing, which)
        reach *= 1.5

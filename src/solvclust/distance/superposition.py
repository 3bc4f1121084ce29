"""Frames laid on a reference, with their atoms in the order that the matching found."""

import numpy as np

from solvclust.arrays import Floats, Ints, reordered
from solvclust.distance.matcher import Alignment, Matcher


def align(matcher: Matcher, reference: int, frames: Ints) -> Alignment:
    """Each pair is solved as it is for the matrix, the earlier frame first, so the distance is the same."""
    distinct, places = np.unique(np.append(frames, reference), return_inverse=True)
    pairs = np.stack([np.minimum(places[:-1], places[-1]), np.maximum(places[:-1], places[-1])], axis=1)
    order, rotation, shift = matcher.prepare(distinct).alignments(pairs)
    earlier, same = frames < reference, frames == reference
    order[earlier] = np.argsort(order[earlier], axis=1)
    rotation[earlier] = rotation[earlier].transpose(0, 2, 1)
    shift[earlier] = -(rotation[earlier] @ shift[earlier, :, None])[..., 0]
    order[same], rotation[same], shift[same] = np.arange(order.shape[1]), np.eye(3), 0
    return Alignment(order, rotation, shift)


def applied(alignment: Alignment, positions: Floats) -> Floats:
    """positions: (frames, atoms, 3), Å. One alignment may serve all frames."""
    ordered = reordered(positions, alignment.order)
    return ordered @ alignment.rotation.transpose(0, 2, 1) + alignment.shift[:, None]

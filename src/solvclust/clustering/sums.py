"""Passes over a condensed matrix, a few rows at a time, so that a memory map is never squared."""

from collections.abc import Iterator

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.clustering.linkage import node_places
from solvclust.condensed import frame_count, releasing

_PANEL_NUMBERS = 2_000_000


def upper_rows(matrix: Floats) -> Iterator[tuple[int, Floats]]:
    """Each frame, with its distances to all later ones."""
    n, start, plain = frame_count(matrix), 0, np.asarray(matrix)
    for row in releasing(matrix, range(n - 1)):
        yield row, plain[start : start + n - row - 1]
        start += n - row - 1


def times(matrix: Floats, columns: Floats) -> Floats:
    """The square matrix times columns (frames, k)."""
    n = frame_count(matrix)
    product, height = np.zeros(columns.shape), max(1, _PANEL_NUMBERS // n)
    for row, distances in upper_rows(matrix):
        top = row - row % height
        if row == top:
            panel = np.zeros((min(height, n - 1 - top), n - top))
        panel[row - top, row - top + 1 :] = distances
        if row - top + 1 == len(panel):
            product[top : row + 1] += panel @ columns[top:]
            product[top:] += panel.T @ columns[top : row + 1]
    return product


def row_squares(matrix: Floats) -> Floats:
    """(frames,), each frame's sum of squared distances."""
    sums = np.zeros(frame_count(matrix))
    for row, distances in upper_rows(matrix):
        squares = distances * distances
        sums[row] += squares.sum()
        sums[row + 1 :] += squares
    return sums


def medoids(matrix: Floats, labels: Ints) -> Ints:
    """(clusters,), the frame with the least sum of distances in each cluster; on a tie, the earliest."""
    sums = np.zeros(len(labels))
    for row, distances in upper_rows(matrix):
        own = distances * (labels[row + 1 :] == labels[row])
        sums[row] += own.sum()
        sums[row + 1 :] += own
    ranked = np.lexsort((sums.round(9), labels))
    return ranked[np.unique(labels[ranked], return_index=True)[1]]


def cophenetic(matrix: Floats, tree: Floats) -> float:
    """The correlation of the distances with the heights at which their frames join; NaN if either is constant."""
    if len(tree) < 2:
        return np.nan
    n, children = len(tree) + 1, tree[:, :2].astype(int)
    sizes, place = np.append(np.ones(n, int), tree[:, 3].astype(int)), node_places(tree)
    # With the leaves in drawing order, two frames join at the latest merge that stands between them.
    joints = np.zeros(n - 1, np.int32)
    joints[place[children[:, 1]] - 1] = np.arange(n - 1)
    pairs = sizes[children].prod(axis=1)
    heights = tree[:, 2] - np.average(tree[:, 2], weights=pairs)
    mean = sum(distances.sum() for _, distances in upper_rows(matrix)) / len(matrix)
    joined, product, spread = np.zeros(n, np.int32), 0.0, 0.0
    for row, distances in upper_rows(matrix):
        at, offsets = place[row], distances - mean
        joined[:at] = np.maximum.accumulate(joints[:at][::-1])[::-1]
        joined[at + 1 :] = np.maximum.accumulate(joints[at:])
        product += float(offsets @ heights[joined[place[row + 1 : n]]])
        spread += float(offsets @ offsets)
    height_spread = pairs @ heights**2
    if min(spread, height_spread) <= 1e-20 * len(matrix) * mean**2:
        return np.nan
    return float(product / np.sqrt(spread * height_spread))

"""Parts of a condensed matrix, which may be a memory map, without building the square."""

import math

import numpy as np

from solvclust.arrays import Floats, Ints


def frame_count(matrix: Floats) -> int:
    return (1 + math.isqrt(1 + 8 * len(matrix))) // 2


def evenly_spaced(total: int, wanted: int) -> Ints:
    """At most `wanted` ascending indices spread over range(total)."""
    count = min(total, wanted)
    return np.arange(count) * total // max(count, 1)


def between(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    """Distances (rows, columns), Å."""
    n = frame_count(matrix)
    distances = np.zeros((len(rows), len(columns)))
    for line, row in zip(distances, rows, strict=True):
        others = columns != row
        low, high = np.minimum(row, columns[others]), np.maximum(row, columns[others])
        line[others] = matrix[low * (2 * n - low - 3) // 2 + high - 1]
    return distances


def submatrix(matrix: Floats, frames: Ints) -> Floats:
    """The condensed matrix of some frames, given in ascending order."""
    n = frame_count(matrix)
    starts = frames * (2 * n - frames - 3) // 2 - 1
    return np.concatenate([np.empty(0), *(matrix[start + frames[k + 1 :]] for k, start in enumerate(starts))])

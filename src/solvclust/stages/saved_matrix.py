"""A matrix that the user brings."""

from pathlib import Path

import numpy as np

from solvclust.arrays import Floats
from solvclust.condensed import frame_count, pair_count
from solvclust.errors import InputError

_PIECE = 1 << 22


def open_saved_matrix(path: Path, n_frames: int) -> Floats:
    """As a memory map, once it is known to hold the distances of that many frames."""
    try:
        matrix = np.load(path, mmap_mode="r")
    except (ValueError, EOFError) as error:
        raise InputError(f"{path}: no whole .npy file. Save the condensed matrix with numpy.save.") from error
    if not isinstance(matrix, np.ndarray) or matrix.ndim != 1 or matrix.dtype.kind not in "fiu":
        raise InputError(f"{path}: no condensed matrix. Save one row of numbers, as SciPy's squareform gives it.")
    if len(matrix) != pair_count(n_frames):
        own = frame_count(matrix)
        whose = f"those of {own:,} frames" if pair_count(own) == len(matrix) else "which is no count of pairs"
        raise InputError(
            f"{path}: {len(matrix):,} distances, {whose}, but the trajectory's {n_frames:,} frames need "
            f"{pair_count(n_frames):,}. Give the matrix of these frames."
        )
    for start in range(0, len(matrix), _PIECE):
        piece = matrix[start : start + _PIECE]
        if not (np.isfinite(piece) & (piece >= 0)).all():
            raise InputError(f"{path}: some distances are negative or no numbers. Compute the matrix anew.")
    return matrix

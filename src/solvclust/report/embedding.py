"""Maps of frames: two coordinates for each, such that near frames lie near each other."""

from dataclasses import dataclass

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.condensed import evenly_spaced, frame_count, submatrix
from solvclust.report.tsne import tsne

MAX_MAPPED = 2000


@dataclass(frozen=True)
class Embedding:
    """Two maps of a matrix's frames.

    leaves: (mapped,), ascending indices of the matrix's frames: all, or `MAX_MAPPED` evenly spaced.
    mds: (mapped, 2), Å, by classical multidimensional scaling.
    tsne: (mapped, 2), without a unit.
    """

    leaves: Ints
    mds: Floats
    tsne: Floats


def square_of(matrix: Floats, leaves: Ints) -> Floats:
    """Distances (leaves, leaves), Å, among ascending leaves. Reads only their rows of a memory map."""
    square = np.zeros((len(leaves), len(leaves)))
    square[~np.tri(len(leaves), dtype=bool)] = submatrix(matrix, leaves)
    return square + square.T


def classical_mds(square: Floats) -> Floats:
    """The two leading principal coordinates (frames, 2). An axis that the frames do not span is 0."""
    from scipy.linalg import eigh

    n = len(square)
    gram = -0.5 * square**2
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values, vectors = eigh(gram, subset_by_index=(n - 2, n - 1))
    if len(values) < 2:  # LAPACK's partial solver can come back short when many eigenvalues tie.
        values, vectors = eigh(gram, driver="evd")
    values, vectors = values[:-3:-1], vectors[:, :-3:-1]
    # The sign of an eigenvector is arbitrary: make its largest entry positive.
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), [0, 1]])
    return vectors * signs * np.sqrt(np.where(values > 1e-12 * values[0], values, 0.0))


def embed(matrix: Floats) -> Embedding:
    """Map the frames of a condensed matrix. Time and memory stop growing at `MAX_MAPPED` frames."""
    from threadpoolctl import threadpool_limits

    leaves = evenly_spaced(frame_count(matrix), MAX_MAPPED)
    square = square_of(matrix, leaves)
    if square.max() < 1e-5:  # One structure: a map would only magnify rounding errors.
        return Embedding(leaves, np.zeros((len(leaves), 2)), np.zeros((len(leaves), 2)))
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be limited)

    # t-SNE magnifies the last bit, and the order of a threaded sum depends on the count of cores.
    with threadpool_limits(1):
        mds = classical_mds(square)
        return Embedding(leaves, mds, tsne(square, start=mds))

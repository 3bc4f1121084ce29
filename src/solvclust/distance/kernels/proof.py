"""Prove or better a searched matching, by branch and bound.

Molecules are matched one at a time. The best fit of those matched so far bounds every completion from below.
"""

import math
from typing import NamedTuple

from solvclust.arrays import Bools, Floats, Ints
from solvclust.distance.kernels.compiling import inlined, kernel, step
from solvclust.distance.kernels.rotation import (
    ZERO,
    as_matrix,
    keep,
    no_overlap_above,
    overlap,
    squared_distance,
    with_pair,
)
from solvclust.distance.kernels.search import fit

# Å². A branch that can gain no more than this is not worth its leaves.
_TIE = 1e-11


class Tree(NamedTuple):
    """All matchings.

    levels: (molecules, 4); for each its place in its group, the group's count, and the rows of `table` that
        hold its relabellings, from and to.
    table: (relabellings, most sites), slots in the group's first molecule, filled up with -1. A group's first
        row is the identity.
    senses: 1, and also -1 where a linear solute may lie either way up.
    """

    levels: Ints
    table: Ints
    about_z: bool
    senses: Floats


class Path(NamedTuple):
    """Scratch space. At each level: the branch, and the covariance and Σ weight (a² + b²) above it."""

    branches: Ints
    sums: Floats
    taken: Bools
    order: Ints


@inlined
def _extend(tree: Tree, path: Path, depth: int, partner: int, row: int, a: Floats, b: Floats, weights: Floats) -> None:
    molecule, identity = tree.levels[depth, 0], tree.levels[depth, 2]
    m, spread = as_matrix(path.sums[depth]), path.sums[depth, 9]
    for site in range(tree.table.shape[1]):
        if tree.table[identity, site] < 0:
            break
        here, there = tree.table[identity, site] + molecule, tree.table[row, site] + partner
        path.order[here] = there
        m = with_pair(m, a, here, b, there, weights[here])
        for axis in range(3):
            spread += weights[here] * (a[axis, here] ** 2 + b[axis, there] ** 2)
    keep(m, path.sums[depth + 1])
    path.sums[depth + 1, 9] = spread


@step
def _walk(
    tree: Tree, path: Path, a: Floats, b: Floats, weights: Floats, sense: float, order: Ints, rotation: Floats
) -> None:
    best = squared_distance(a, b, order, weights, as_matrix(rotation))
    keep(ZERO, path.sums[0])
    for k in range(len(weights)):
        path.order[k] = order[k]
    depth, path.branches[0] = 0, -1
    while depth >= 0:
        count, identity = tree.levels[depth, 1], tree.levels[depth, 2]
        flags, branch = tree.table[identity, 0], path.branches[depth] + 1
        path.branches[depth] = branch
        partner, row = branch % count, identity + branch // count
        if row == tree.levels[depth, 3]:
            depth -= 1
            if depth >= 0:
                above = tree.table[tree.levels[depth, 2], 0] + path.branches[depth] % tree.levels[depth, 1]
                path.taken[above] = False
            continue
        if path.taken[flags + partner]:
            continue
        _extend(tree, path, depth, partner, row, a, b, weights)
        m = as_matrix(path.sums[depth + 1])
        spread, complete = path.sums[depth + 1, 9], depth + 1 == len(tree.levels)
        if no_overlap_above(m, (spread - best + _TIE) / 2):
            continue
        if complete or tree.about_z:
            trial = fit(m, tree.about_z, sense)
            bound = spread - 2 * overlap(trial, m)
            if bound >= best - _TIE:
                continue
        if not complete:
            path.taken[flags + partner] = True
            depth += 1
            path.branches[depth] = -1
        else:
            best = bound
            keep(trial, rotation)
            for k in range(len(weights)):
                order[k] = path.order[k]


@kernel
def proved_pairs(
    tree: Tree,
    weights: Floats,
    points: Floats,
    pairs: Ints,
    path: Path,
    values: Floats,
    orders: Ints,
    rotations: Floats,
) -> None:
    """`orders` and `rotations` come with the search's result, and leave with the optimum."""
    for pair in range(len(pairs)):
        a, b, order, rotation = points[pairs[pair, 0]], points[pairs[pair, 1]], orders[pair], rotations[pair]
        for k in range(len(tree.senses)):
            _walk(tree, path, a, b, weights, tree.senses[k], order, rotation)
        values[pair] = math.sqrt(squared_distance(a, b, order, weights, as_matrix(rotation)))

"""The assignment problem, by column reduction and shortest augmenting paths (Jonker and Volgenant, 1987)."""

from typing import Any, NamedTuple

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.distance.kernels.compiling import inlined, step
from solvclust.distance.kernels.lanes import LANES, filled, least, lesser, load, padded, store, where_less

# Rows of `Solver.reals`. A closed column has an open price of -inf, so that no scan needs a branch.
_PRICE, _OPEN_PRICE, _REACH, _VIA, _COLUMN, _CLOSED_AT = range(6)
# Rows of `Solver.links`.
COLUMN_OF, _ROW_OF, _CLOSED = range(3)


class Solver(NamedTuple):
    """Room for problems up to some size. Fill `cost`; the answer is `links[COLUMN_OF]`."""

    cost: Floats
    reals: Floats
    links: Ints


def new_solver(size: int, dtype: Any) -> Solver:
    reals = np.zeros((6, padded(size)), dtype)
    reals[_COLUMN] = np.arange(padded(size))
    return Solver(np.zeros((size + 1, padded(size)), dtype), reals, np.zeros((3, size + 1), np.int64))


@inlined
def costs_within(solver: Solver, row: int, start: int, size: int) -> Any:
    """Eight costs of a row, with inf for the columns from `size` on."""
    cost, columns = solver.cost, load(solver.reals, _COLUMN, start)
    return where_less(columns, filled(cost, size), load(cost, row, start), filled(cost, np.inf))


@inlined
def _reduce_columns(cost: Floats, reals: Floats, links: Ints, size: int) -> float:
    """Price each column at its least cost, and give it to that row if the row is free."""
    for start in range(0, size, LANES):
        low, via = load(cost, 0, start), filled(cost, 0)
        for row in range(1, size):
            costs = load(cost, row, start)
            via = where_less(costs, low, filled(cost, row), via)
            low = lesser(costs, low)
        store(reals, _PRICE, start, low)
        store(reals, _VIA, start, via)
    store(reals, _PRICE, size, filled(cost, -np.inf))
    for row in range(size):
        links[COLUMN_OF, row] = -1
    total = 0.0
    for column in range(size):
        total += reals[_PRICE, column]
        row = int(reals[_VIA, column])
        free = links[COLUMN_OF, row] < 0
        links[_ROW_OF, column] = row if free else -1
        links[COLUMN_OF, row] = column if free else links[COLUMN_OF, row]
    return total


@inlined
def _scan(cost: Floats, reals: Floats, size: int, row: int, offset: float) -> tuple[float, int]:
    """Shorten the paths that pass through a row. Returns the nearest open column's distance and index."""
    far = filled(cost, np.inf)
    nearest, columns = far, far
    for start in range(0, size, LANES):
        through = load(cost, row, start) - load(reals, _OPEN_PRICE, start) + filled(cost, offset)
        reach = load(reals, _REACH, start)
        store(reals, _VIA, start, where_less(through, reach, filled(cost, row), load(reals, _VIA, start)))
        reach = lesser(through, reach)
        store(reals, _REACH, start, reach)
        columns = where_less(reach, nearest, load(reals, _COLUMN, start), columns)
        nearest = lesser(reach, nearest)
    distance = least(nearest)
    # On a tie, the lowest column.
    return distance, int(least(where_less(filled(cost, distance), nearest, far, columns)))


@inlined
def _augment(cost: Floats, reals: Floats, links: Ints, size: int, free_row: int) -> float:
    """Give a free row a column along the shortest path. Returns the rise in total cost."""
    for start in range(0, size, LANES):
        store(reals, _OPEN_PRICE, start, load(reals, _PRICE, start))
        store(reals, _REACH, start, filled(cost, np.inf))
    closed = 0
    distance, column = _scan(cost, reals, size, free_row, cost.dtype.type(0))
    while links[_ROW_OF, column] >= 0:
        links[_CLOSED, closed], reals[_CLOSED_AT, closed] = column, distance
        closed += 1
        reals[_OPEN_PRICE, column], reals[_REACH, column] = -np.inf, np.inf
        row = links[_ROW_OF, column]
        distance, column = _scan(cost, reals, size, row, distance - (cost[row, column] - reals[_PRICE, column]))
    for k in range(closed):
        reals[_PRICE, links[_CLOSED, k]] += reals[_CLOSED_AT, k] - distance
    while column >= 0:
        row = int(reals[_VIA, column])
        links[_ROW_OF, column] = row
        column, links[COLUMN_OF, row] = links[COLUMN_OF, row], column
    return distance


@step
def assign(solver: Solver, size: int, limit: float) -> float:
    """The least total of finite costs, in O(size³) at worst; inf as soon as it is sure to pass `limit`."""
    cost, reals, links = solver
    total = _reduce_columns(cost, reals, links, size)
    for row in range(size):
        if links[COLUMN_OF, row] < 0:
            if total > limit:
                return np.inf
            total += _augment(cost, reals, links, size, row)
    return total

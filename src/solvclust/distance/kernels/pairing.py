"""Match whole molecules, and the atoms inside them, between two frames as they lie.

Atoms stand in slots: the same site of a group's molecules takes adjacent slots, so that one molecule is
compared with eight others at once. Choosing is done in float32; values are summed afterwards in float64.
"""

from typing import Any, NamedTuple

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.distance.kernels.assignment import COLUMN_OF, Solver, assign, costs_within, new_solver
from solvclust.distance.kernels.compiling import inlined, kernel, step
from solvclust.distance.kernels.lanes import LANES, filled, least, lesser, load, padded, store
from solvclust.distance.kernels.rotation import Matrix


class Groups(NamedTuple):
    """Groups of molecules that may change places, with each group's `Choice` graph laid flat.

    counts, weights: (groups,), molecules; the weight of one atom.
    choices: group g has choices[g] to choices[g + 1], parts before wholes, so that its root is last.
    options: choice c has options[c] to options[c + 1].
    spans: option o has the `pairs` spans[o, 0] to spans[o + 1, 0], and likewise the `parts` of column 1.
    pairs: (pairs, 2), slots in the group's first molecule.
    parts: choices.
    """

    counts: Ints
    weights: Floats
    choices: Ints
    options: Ints
    spans: Ints
    pairs: Ints
    parts: Ints


class Room(NamedTuple):
    """Scratch space. `moved` holds the second frame, turned."""

    solver: Solver
    moved: Floats
    choice_costs: Floats
    option_costs: Floats
    pending: Ints


def new_room(slots: int, *all_groups: Groups) -> Room:
    choices = max(len(groups.options) for groups in all_groups)
    return Room(
        new_solver(max(groups.counts.max(initial=1) for groups in all_groups), np.float32),
        np.zeros((3, padded(slots)), np.float32),
        np.zeros((choices, LANES), np.float32),
        np.zeros((max(len(groups.spans) for groups in all_groups), LANES), np.float32),
        np.zeros(choices, np.int64),
    )


@inlined
def turn(b: Floats, rotation: Matrix, first: int, stop: int, moved: Floats) -> None:
    """Rotate the slots from `first` to at least `stop`."""
    for start in range(first, stop, LANES):
        x, y, z = load(b, 0, start), load(b, 1, start), load(b, 2, start)
        for axis in range(3):
            u, v, w = rotation[3 * axis], rotation[3 * axis + 1], rotation[3 * axis + 2]
            store(moved, axis, start, filled(b, u) * x + filled(b, v) * y + filled(b, w) * z)


@inlined
def _costs(groups: Groups, group: int, a: Floats, molecule: int, partner: int, room: Room) -> Any:
    """The least squared distance of a molecule to each of eight, from `partner` on, over its relabellings."""
    spans, pairs, moved = groups.spans, groups.pairs, room.moved
    best = filled(a, 0)
    for choice in range(groups.choices[group], groups.choices[group + 1]):
        best = filled(a, np.inf)
        for option in range(groups.options[choice], groups.options[choice + 1]):
            total = filled(a, 0)
            for pair in range(spans[option, 0], spans[option + 1, 0]):
                here, there = np.uintp(pairs[pair, 0] + molecule), pairs[pair, 1] + partner
                dx = load(moved, 0, there) - filled(a, a[0, here])
                dy = load(moved, 1, there) - filled(a, a[1, here])
                dz = load(moved, 2, there) - filled(a, a[2, here])
                total = total + (dx * dx + dy * dy + dz * dz)
            for part in range(spans[option, 1], spans[option + 1, 1]):
                total = total + load(room.choice_costs, groups.parts[part], 0)
            store(room.option_costs, option, 0, total)
            best = lesser(total, best)
        store(room.choice_costs, choice, 0, best)
    return best


@inlined
def _fill_costs(groups: Groups, group: int, a: Floats, room: Room) -> None:
    count, cost, root = groups.counts[group], room.solver.cost, groups.choices[group]
    if groups.choices[group + 1] > root + 1:
        for molecule in range(count):
            for start in range(0, count, LANES):
                store(cost, molecule, start, _costs(groups, group, a, molecule, start, room))
        return
    # A molecule with one relabelling needs no walk through choices.
    option, moved = groups.options[root], room.moved
    for pair in range(groups.spans[option, 0], groups.spans[option + 1, 0]):
        slot, fresh = groups.pairs[pair, 0], pair == groups.spans[option, 0]
        for start in range(0, count, LANES):
            x, y, z = load(moved, 0, slot + start), load(moved, 1, slot + start), load(moved, 2, slot + start)
            for molecule in range(count):
                here = np.uintp(slot + molecule)
                dx, dy, dz = x - filled(a, a[0, here]), y - filled(a, a[1, here]), z - filled(a, a[2, here])
                total = dx * dx + dy * dy + dz * dz
                store(cost, molecule, start, total if fresh else total + load(cost, molecule, start))


@inlined
def _label(groups: Groups, group: int, a: Floats, molecule: int, partner: int, room: Room, order: Ints) -> None:
    """Write the best relabelling of a matched pair of molecules into `order`. On a tie, the first."""
    spans, root = groups.spans, groups.choices[group + 1] - 1
    if root > groups.choices[group]:
        _costs(groups, group, a, molecule, partner, room)
    room.pending[0], waiting = root, 1
    while waiting:
        waiting -= 1
        choice = room.pending[waiting]
        option = groups.options[choice]
        for other in range(option + 1, groups.options[choice + 1]):
            option = other if room.option_costs[other, 0] < room.option_costs[option, 0] else option
        for pair in range(spans[option, 0], spans[option + 1, 0]):
            order[groups.pairs[pair, 0] + molecule] = groups.pairs[pair, 1] + partner
        for part in range(spans[option, 1], spans[option + 1, 1]):
            room.pending[waiting] = groups.parts[part]
            waiting += 1


@step
def match(groups: Groups, a: Floats, room: Room, limit: float, order: Ints) -> bool:
    """Fill `order` for these groups' slots. Gives up, with False, once their weighted cost passes `limit`."""
    solver = room.solver
    for group in range(len(groups.counts)):
        count, weight = groups.counts[group], groups.weights[group]
        solver.links[COLUMN_OF, 0] = 0
        if count > 1:
            _fill_costs(groups, group, a, room)
            total = assign(solver, count, limit / weight if weight > 0 else np.inf)
            if total == np.inf:
                return False
            limit -= weight * total
        for molecule in range(count):
            _label(groups, group, a, molecule, solver.links[COLUMN_OF, molecule], room, order)
    return True


@step
def nearest_neighbour_cost(groups: Groups, a: Floats, room: Room) -> float:
    """A quick floor under `match`: each molecule of either frame takes its nearest, free or not."""
    cost, scratch, total = room.solver.cost, room.option_costs, 0.0
    for group in range(len(groups.counts)):
        count, both_ways = groups.counts[group], 0.0
        _fill_costs(groups, group, a, room)
        for molecule in range(count):
            nearest = filled(a, np.inf)
            for start in range(0, count, LANES):
                nearest = lesser(nearest, costs_within(room.solver, molecule, start, count))
            both_ways += least(nearest)
        for start in range(0, count, LANES):
            nearest = load(cost, 0, start)
            for molecule in range(1, count):
                nearest = lesser(nearest, load(cost, molecule, start))
            store(scratch, 0, 0, nearest)
            for lane in range(min(LANES, count - start)):
                both_ways += scratch[0, lane]
        total += groups.weights[group] * both_ways / 2
    return total


@kernel
def match_as_they_lie(groups: Groups, first: Floats, second: Floats, room: Room, orders: Ints) -> None:
    """first, second: (pairs, 3, padded slots), float32."""
    for pair in range(len(orders)):
        for axis in range(3):
            for slot in range(second.shape[2]):
                room.moved[axis, slot] = second[pair, axis, slot]
        match(groups, first[pair], room, np.inf, orders[pair])

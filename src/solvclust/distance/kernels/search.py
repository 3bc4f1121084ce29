"""The search over rotations: from many starts, alternate matching and fitting until nothing new turns up."""

import math
from typing import NamedTuple

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.distance.kernels.compiling import inlined, kernel, step
from solvclust.distance.kernels.pairing import Groups, Room, match, nearest_neighbour_cost, turn
from solvclust.distance.kernels.rotation import (
    Matrix,
    as_matrix,
    best_rotation,
    best_turn_about_z,
    covariance,
    keep,
    squared_distance,
    turned,
)

# A start this many times worse than a known matching is left out. That spares large solutes the search.
_HOPELESS = 6.0
_MOST_STEPS = 100


class Search(NamedTuple):
    """What is searched, and from where.

    groups, weights: what takes part in the fit; the weights are those of the leading slots.
    rest: groups that are matched only afterwards.
    starts: (heats, entrants, 9). The most promising of each heat is followed. A heat holds the inverse of
        each of its rotations, so that swapping the frames changes nothing.
    about_z: whether only turns about the z axis, either way up as the start has it, are allowed.
    """

    groups: Groups
    weights: Floats
    rest: Groups
    starts: Floats
    about_z: bool


class Trail(NamedTuple):
    """Scratch space: the matching at hand, hashes of those seen (a power of two), and one heat."""

    order: Ints
    seen: Ints
    heat: Floats


@inlined
def fit(m: Matrix, about_z: bool, sense: float) -> Matrix:
    return best_turn_about_z(m, sense) if about_z else best_rotation(m)


@inlined
def _seen_before(order: Ints, slots: int, salt: int, seen: Ints) -> bool:
    """Descents that meet go on alike, so the second can stop."""
    key = salt
    for k in range(slots):
        key = (key + order[k] + 1) * 0x2545F4914F6CDD1D
        key ^= key >> 29
    place = (key >> 20) & (len(seen) - 1)
    known, seen[place] = seen[place] == key, key
    return bool(known)


@step
def _descend(
    search: Search,
    frames: tuple[Floats, Floats, Floats, Floats],
    rotation: Matrix,
    room: Room,
    trail: Trail,
    best: float,
    best_order: Ints,
    best_rotation: Floats,
) -> float:
    a, coarse_a, b, coarse_b = frames
    slots, order = len(search.weights), trail.order
    sense = -1.0 if search.about_z and rotation[8] < 0 else 1.0
    for _ in range(_MOST_STEPS):
        turn(coarse_b, rotation, np.intp(0), slots, room.moved)
        match(search.groups, coarse_a, room, np.inf, order)
        if _seen_before(order, slots, int(sense) + 2, trail.seen):
            break
        rotation = fit(covariance(a, b, order, search.weights), search.about_z, sense)
        value = squared_distance(a, b, order, search.weights, rotation)
        if value < best:
            best = value
            keep(rotation, best_rotation)
            for k in range(slots):
                best_order[k] = order[k]
    return best


@step
def _winner(search: Search, heat: Floats, coarse_a: Floats, coarse_b: Floats, room: Room) -> tuple[int, float]:
    winner, promise = 0, np.inf
    for entrant in range(len(heat)):
        turn(coarse_b, as_matrix(heat[entrant]), np.intp(0), len(search.weights), room.moved)
        cost = nearest_neighbour_cost(search.groups, coarse_a, room)
        if cost < promise:
            winner, promise = entrant, cost
    return winner, promise


@inlined
def _congruent_starts(poses_a: Floats, poses_b: Floats, heat: Floats) -> None:
    """Each pose of B laid on each pose of A. If the frames are one structure, one of these shows it."""
    for i in range(len(poses_a)):
        for j in range(len(poses_b)):
            start, pose = heat[i * len(poses_b) + j], as_matrix(poses_b[j])
            transposed = pose[0], pose[3], pose[6], pose[1], pose[4], pose[7], pose[2], pose[5], pose[8]
            for row in range(3):
                x, y, z = poses_a[i, row], poses_a[i, 3 + row], poses_a[i, 6 + row]
                start[3 * row], start[3 * row + 1], start[3 * row + 2] = turned(transposed, x, y, z)


@kernel
def searched_pairs(
    search: Search,
    weights: Floats,
    points: Floats,
    coarse: Floats,
    poses: Floats,
    pairs: Ints,
    room: Room,
    trail: Trail,
    seeded: bool,
    values: Floats,
    orders: Ints,
    rotations: Floats,
) -> None:
    """points, coarse: (frames, 3, padded slots), in float64 and float32. poses: (frames, poses, 9).

    With `seeded`, each row of `orders` comes with a matching that the result is to be no worse than.
    """
    for pair in range(len(pairs)):
        first, second, order, rotation = pairs[pair, 0], pairs[pair, 1], orders[pair], rotations[pair]
        a, coarse_a, b, coarse_b = frames = points[first], coarse[first], points[second], coarse[second]
        for place in range(len(trail.seen)):
            trail.seen[place] = 0
        best = np.inf
        if seeded:
            keep(best_rotation(covariance(a, b, order, search.weights)), rotation)
            best = squared_distance(a, b, order, search.weights, as_matrix(rotation))
            best = _descend(search, frames, as_matrix(rotation), room, trail, best, order, rotation)
        hopeless = _HOPELESS * best
        _congruent_starts(poses[first], poses[second], trail.heat)
        for number in range(-1, len(search.starts)):
            heat = trail.heat if number < 0 else search.starts[number]
            winner, promise = _winner(search, heat, coarse_a, coarse_b, room)
            if promise <= hopeless:
                best = _descend(search, frames, as_matrix(heat[winner]), room, trail, best, order, rotation)
        turn(coarse_b, as_matrix(rotation), len(search.weights), len(weights), room.moved)
        match(search.rest, coarse_a, room, np.inf, order)
        values[pair] = math.sqrt(squared_distance(a, b, order, weights, as_matrix(rotation)))

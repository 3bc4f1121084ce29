"""Check that stored frames still hold the molecules of the first, for the whole-molecule matchings."""

import numpy as np

from solvclust.arrays import Ints
from solvclust.errors import InputError
from solvclust.trajectory.bonds import has_new_bond
from solvclust.trajectory.elements import symbols
from solvclust.trajectory.frames import Frames, System
from solvclust.trajectory.relabel import Relabeller


def molecule_orders(frames: Frames, indices: Ints) -> tuple[Ints, list[str]]:
    """Orders (indices, atoms) such that `positions[frame][order]` has the molecules of `system.kinds`.

    Intact molecules keep their labels. Also returns a warning, if protons hopped between these frames.
    """
    system = frames.system
    if system.cut_bond:
        first, second = system.cut_bond
        raise InputError(
            f"{frames.trajectories[0]}: the solute cuts through a molecule, between atoms {first} and "
            f"{second}. Make the solute whole molecules, or compare atom by atom with matching: hungarian."
        )
    indices = np.asarray(indices, dtype=np.int64)
    orders = np.tile(np.arange(len(system.elements)), (len(indices), 1))
    if not system.geometric:
        return orders, []
    relabeller = Relabeller(system.elements, system.kinds)
    positions = np.asarray(frames.positions[indices])
    doubtful = relabeller.stretched(positions, None)
    doubtful[~doubtful] = has_new_bond(system.elements, positions[~doubtful], relabeller.bonds)
    warnings: list[str] = []
    for row in np.flatnonzero(doubtful):
        frame = int(indices[row])
        name, number = frames.origin(frame)
        order, change = relabeller.mend(positions[row], None)
        if order is None:
            raise InputError(
                f"{name}, frame {number}: {change.in_words(_labels(system))}, so the molecules are no longer "
                "those of the first frame. To compare atom by atom, set matching: hungarian."
            )
        orders[row] = order
        if len(change.atoms) and frame > 0 and not warnings:
            hop = relabeller.hop(frames.positions[frame - 1], positions[row], None)
            if hop is not None:
                warnings.append(hop_warning(name, number, hop.in_words(_labels(system))))
    return orders, warnings


def hop_warning(name: str, number: int, change: str) -> str:
    return (
        f"{name}, frame {number}: {change}. The kinds of molecule stay the same, so atoms are relabelled to "
        "follow them. To compare atom by atom instead, set matching: hungarian."
    )


def _labels(system: System) -> list[str]:
    pairs = zip(symbols(system.elements), system.file_numbers, strict=True)
    return [
        f"{symbol}{number}" if number else f"{symbol}(atom {place} of the shell)"
        for place, (symbol, number) in enumerate(pairs, 1)
    ]

"""Which atoms the bond graph cannot tell apart, so that nothing measured depends on their labels."""

import numpy as np

from solvclust.arrays import Ints
from solvclust.trajectory.frames import System


def all_bonds(system: System) -> Ints:
    """(bonds, 2), stored atom indices, of every molecule."""
    bonds = [kind.atoms[:, kind.bonds].reshape(-1, 2) for kind in system.kinds if len(kind.bonds)]
    return np.concatenate([np.empty((0, 2), dtype=np.int64), *bonds])


def neighbours(system: System) -> list[list[int]]:
    """For each atom, the atoms bonded to it, ascending."""
    bonded: list[list[int]] = [[] for _ in system.elements]
    for first, second in all_bonds(system).tolist():
        bonded[first].append(second)
        bonded[second].append(first)
    return [sorted(atoms) for atoms in bonded]


def atom_types(system: System) -> Ints:
    """(atoms,), from 0. Atoms of one type share their side, their element and their neighbours' types."""
    bonded = neighbours(system)
    keys: list[tuple[int, ...]] = [
        (atom >= system.n_solute, element) for atom, element in enumerate(system.elements.tolist())
    ]
    while True:
        numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
        types = [numbers[key] for key in keys]
        keys = [
            (types[atom], *sorted(types[other] for other in others)) for atom, others in enumerate(bonded)
        ]
        if len(set(keys)) == len(numbers):
            return np.array(types)

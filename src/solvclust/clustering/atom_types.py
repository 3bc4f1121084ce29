"""Which atoms the bond graph cannot tell apart, so that nothing measured depends on their labels."""

import numpy as np

from solvclust.arrays import Ints
from solvclust.trajectory.frames import System
from solvclust.trajectory.molecules import all_bonds, refined_colours


def neighbours(system: System) -> list[list[int]]:
    """For each atom, the atoms bonded to it, ascending."""
    bonded: list[list[int]] = [[] for _ in system.elements]
    for first, second in all_bonds(system.kinds).tolist():
        bonded[first].append(second)
        bonded[second].append(first)
    return [sorted(atoms) for atoms in bonded]


def atom_types(system: System) -> Ints:
    """(atoms,), from 0. Atoms of one type share their side, their element and their neighbours' types."""
    in_solvent = np.arange(len(system.elements)) >= system.n_solute
    colours = refined_colours(system.elements + 1000 * in_solvent, all_bonds(system.kinds))
    return np.unique(colours, return_inverse=True)[1]

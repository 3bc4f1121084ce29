"""The solute's rotatable dihedrals: one for each bond outside a ring about which something can turn."""

import math
from dataclasses import dataclass

import numpy as np
import rustworkx

from solvclust.arrays import Floats, Ints
from solvclust.clustering.atom_types import all_bonds, atom_types, neighbours
from solvclust.clustering.condensed import evenly_spaced
from solvclust.report.finding import Observable
from solvclust.report.geometry import in_chunks, internal_coordinate
from solvclust.trajectory.elements import symbols
from solvclust.trajectory.frames import Frames, System

MAX_DIHEDRALS = 24
SURVEYED_FRAMES = 200
LINEAR_FROM = 160.0  # degrees; no dihedral is defined across such an angle
PLANAR_FROM = 350.0  # degrees, the three angles about an atom together
DOUBLE_BOND_BELOW = 1.39  # Å; amides are as short, and as stiff
TURNS_FROM = 0.1  # circular variance; a standard deviation of 26 degrees
BROKEN_FROM = 3.0  # Å


@dataclass(frozen=True)
class _Dihedral:
    """atoms: (4,). symmetry: how often in a full turn the structure repeats, as twice for a phenyl group."""

    atoms: Ints
    symmetry: int

    def values(self, positions: Floats) -> Floats:
        angles = internal_coordinate(positions, self.atoms)
        if self.symmetry == 1:
            return angles
        # The angle to the nearest of the equivalent atoms, whichever label it carries.
        period = 360 / self.symmetry
        return np.abs((angles + period / 2) % period - period / 2)

    def spread(self, positions: Floats) -> float:
        """The circular variance, from 0 to 1, of what a swap of equivalent atoms leaves unchanged."""
        angles = np.radians(internal_coordinate(positions, self.atoms))
        return 1 - abs(np.exp(1j * self.symmetry * angles).mean()) ** (1 / self.symmetry**2)


def _mean(survey: Floats, *atoms: int) -> float:
    return float(internal_coordinate(survey, np.array(atoms)).mean())


def _outer_atom(
    survey: Floats, elements: Ints, types: Ints, across: int, end: int, bonded: list[int]
) -> tuple[int, int] | None:
    """The atom that marks the turn of one end of a bond, and that end's symmetry; None if nothing does."""
    others = [atom for atom in bonded if atom != across and _mean(survey, across, end, atom) < LINEAR_FROM]
    # Methyl and amino groups only turn in place. A hydroxyl group points somewhere.
    if not others or (len(others) > 1 and all(elements[others] == 1)):
        return None
    alike = len(set(types[others])) == 1
    if alike and len(others) == 2:
        corners = [(across, others[0]), (across, others[1]), others]
        alike = sum(_mean(survey, one, end, other) for one, other in corners) >= PLANAR_FROM
    # The heaviest, and of those one that has no twin to change labels with.
    atom = max(others, key=lambda atom: (elements[atom], -np.sum(types[others] == types[atom]), -atom))
    return atom, len(others) if alike else 1


def _rotatable(system: System, survey: Floats) -> list[_Dihedral]:
    bonded, types = neighbours(system), atom_types(system)
    graph: rustworkx.PyGraph = rustworkx.PyGraph()
    graph.extend_from_edge_list(
        [(i, j) for i, j in all_bonds(system).tolist() if max(i, j) < system.n_solute]
    )
    found = []
    for near, far in sorted(map(sorted, rustworkx.bridges(graph))):
        if len(bonded[near]) == 1 or len(bonded[far]) == 1:
            continue
        first = _outer_atom(survey, system.elements, types, far, near, bonded[near])
        last = _outer_atom(survey, system.elements, types, near, far, bonded[far])
        if first is None or last is None:
            continue
        dihedral = _Dihedral(np.array([first[0], near, far, last[0]]), math.lcm(first[1], last[1]))
        if _mean(survey, near, far) >= DOUBLE_BOND_BELOW or dihedral.spread(survey) >= TURNS_FROM:
            found.append(dihedral)
    return found


def solute_dihedrals(frames: Frames) -> list[Observable]:
    """Of a large solute, the MAX_DIHEDRALS that move most."""
    system = frames.system
    survey = frames.positions[evenly_spaced(len(frames), SURVEYED_FRAMES), : system.n_solute]
    moving_first = sorted(_rotatable(system, survey), key=lambda dihedral: -dihedral.spread(survey))
    observables = []
    for dihedral in moving_first[:MAX_DIHEDRALS]:
        atoms = dihedral.atoms
        chain = frames.positions[:, atoms]
        # Where a bond breaks, or atoms change their order, these four are another dihedral or none.
        if internal_coordinate(chain, np.array([[0, 1], [1, 2], [2, 3]])).max() >= BROKEN_FROM:
            continue
        labels = map("{}{}".format, symbols(system.elements[atoms]), system.file_numbers[atoms])
        name = f"dihedral {'-'.join(labels)}" + (" (folded)" if dihedral.symmetry > 1 else "")
        values = in_chunks(dihedral.values, frames.positions)
        observables.append(Observable(name, "°", values, periodic=dihedral.symmetry == 1))
    return observables

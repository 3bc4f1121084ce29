"""The settings that define a distance, and the atoms and weights that follow from them."""

from dataclasses import dataclass

import numpy as np

from solvclust.arrays import Bools, Floats
from solvclust.errors import InputError
from solvclust.trajectory.elements import HYDROGEN
from solvclust.trajectory.frames import System

WHOLE_MOLECULES = ("molecules", "exact")


@dataclass(frozen=True)
class Metric:
    """keep_order: atom numbers in the input, from 1."""

    matching: str = "molecules"
    hydrogens: bool = True
    solute_weight: float | None = None
    fit: str = "solute"
    match_solute: bool = True
    keep_order: tuple[int, ...] = ()
    search_effort: float = 1.0

    def counted(self, system: System) -> Bools:
        """(atoms,), which atoms take part in the distance."""
        counted = (system.elements != HYDROGEN) | self.hydrogens
        if not counted.any() or (system.n_solute and not counted[: system.n_solute].any()):
            raise InputError("hydrogens: false leaves no atom to fit on. Set hydrogens: true.")
        return counted

    def weights(self, system: System) -> Floats:
        """(atoms,), summing to 1; 0 for atoms that do not count."""
        counted = self.counted(system)
        if self.solute_weight is None:
            return counted / counted.sum()
        solute = counted & (np.arange(len(counted)) < system.n_solute)
        solvent = counted & ~solute
        if not solute.any():
            raise InputError("solute_weight: there is no solute. Name one with `solute`, or leave the weight out.")
        if solvent.any():
            return self.solute_weight * solute / solute.sum() + (1 - self.solute_weight) * solvent / solvent.sum()
        if self.solute_weight < 1:
            raise InputError("solute_weight: there is no solvent to take the rest of it. Leave the weight out.")
        return solute / solute.sum()

    def pinned(self, system: System) -> Bools:
        """(atoms,), which atoms keep their labels."""
        if missing := sorted(set(self.keep_order) - set(system.file_numbers.tolist())):
            scope = "the frames" if system.file_numbers.all() else "the solute, and a shell's other atoms change"
            raise InputError(f"keep_order: atom {missing[0]} is not in {scope}. Atoms count from 1.")
        pinned = np.isin(system.file_numbers, self.keep_order)
        pinned[: system.n_solute] |= not self.match_solute
        return pinned

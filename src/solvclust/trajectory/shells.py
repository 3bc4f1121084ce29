"""Which molecules a `shell` setting asks for."""

import re
from collections import Counter

from solvclust.errors import InputError
from solvclust.trajectory.contents import Contents
from solvclust.trajectory.elements import symbols
from solvclust.trajectory.frames import Kind
from solvclust.trajectory.solute import most_numerous


def shell_counts(shell: int | dict[str, int], contents: Contents, file: str) -> list[tuple[Kind, int]]:
    """The kinds to keep, in the file's order, and how many molecules of each."""
    if not contents.solute:
        raise InputError(f"{file}: a shell is cut around a solute, but solute is 0. Set solute, or unset shell.")
    if contents.cut_bond:
        first, second = contents.cut_bond
        raise InputError(
            f"{file}: the solute cuts through a molecule, between atoms {first} and {second}, so no shell "
            "can be cut. Make the solute whole molecules, or unset shell."
        )
    if not contents.solvent:
        raise InputError(f"{file}: there is no solvent to cut a shell from. Unset shell, or check solute.")
    if isinstance(shell, dict):
        asked = [(_named(str(name), contents, file), count) for name, count in shell.items()]
    else:
        asked = [(most_numerous(contents.solvent), shell)]
    counts: dict[str, int] = {}
    for kind, count in asked:
        if kind.name in counts:
            raise InputError(f"{file}: shell names {kind.name} twice. Give one count for each kind.")
        if not 0 <= count <= len(kind.atoms):
            raise InputError(
                f"{file}: shell asks for {count} {kind.name}, but the solvent has {len(kind.atoms)}. "
                f"Ask for 0 to {len(kind.atoms)}."
            )
        counts[kind.name] = int(count)
    return [(kind, counts[kind.name]) for kind in contents.solvent if counts.get(kind.name)]


def _composition(text: str) -> Counter[str] | None:
    """The atoms of a formula in any order, so that CH3OH is CH4O."""
    if not re.fullmatch(r"(?:[A-Z][a-z]?[0-9]{0,6})+", text):
        return None
    counts: Counter[str] = Counter()
    for symbol, count in re.findall(r"([A-Z][a-z]?)([0-9]*)", text):
        counts[symbol] += int(count or 1)
    return counts


def _named(name: str, contents: Contents, file: str) -> Kind:
    kinds, composition = contents.solvent, _composition(name)
    # Isomers share a formula and are then called C2H6O, C2H6O#2. The bare formula would pick one unseen.
    found = [kind for kind in kinds if name.upper() in (kind.name.upper(), f"{kind.name.upper()}#1")]
    found += [kind for kind in kinds if kind.name.upper().startswith(f"{name.upper()}#")]
    found = found or [k for k in kinds if Counter(symbols(contents.elements[k.atoms[0]])) == composition]
    if len(found) == 1:
        return found[0]
    if found:
        twins = any("#" in kind.name for kind in found)
        names = ", ".join(f"{k.name}#1" if twins and "#" not in k.name else k.name for k in found)
        raise InputError(f'{file}: "{name}" in shell fits several kinds of molecule. Name one of {names}.')
    names = ", ".join(kind.name for kind in kinds[:10])
    raise InputError(f'{file}: shell asks for "{name}", which is not in the solvent. Name one of {names}.')

"""What programs put in an XYZ comment: box, time, units and the layout of the columns."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvclust.arrays import Floats
from solvclust.trajectory.boxes import from_lengths_and_angles, open_along
from solvclust.trajectory.formats.text import DamageError, number, numbers, quote
from solvclust.trajectory.formats.units import LENGTHS, PICOSECONDS, UNITS

_FLOAT = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_ANY_FACT = re.compile(r"[=({\[]|time|unit|bohr|\bin\b", re.I)
_TIME = re.compile(rf'\b(t|time)(?:[_ ]?[(\[]?(fs|ps|ns)[)\]]?)?\s*[=:]\s*"?({_FLOAT})\s*(fs|ps|ns|au|a\.u)?\b', re.I)
_CP2K = re.compile(r"\s*i\s*=\s*\d+\s*,")
_STATED_UNIT = re.compile(
    r'\b(?:length_)?units?(?:\s*[=:]\s*|\s+is\s+|\s+are\s+)"?([\w.]*\w)'
    r"|\b(?:coordinates|positions|geometry)\s+(?:are\s+)?(?:in\s+|[(\[])([\w.]*\w)"
    r"|(?:\bin\s+|[(\[]|^\s*)(bohrs?)\b",
    re.I,
)
_IPI_UNIT = re.compile(r"\b(\w+)\{(\w*)\}")
_IPI_CELL = re.compile(r"CELL[(\[{](abcABC|H|GENH)[)\]}]:\s*(.*)")
_DICE_BOX = re.compile(rf"Configuration number.*L\s*=\s*({_FLOAT})\s+({_FLOAT})\s+({_FLOAT})")
_KEY = re.compile(r"""\b(lattice|pbc|properties)\s*=\s*("[^"]*"|'[^']*'|\[.*?\](?!\s*[,\]])|\{[^}]*\}|\S+)""", re.I)


class Comment(NamedTuple):
    """box: (3, 3), Å. columns: those of the name and of x. lies_whole: the box is only a remark.

    idle_lattice: a lattice that repeats in no direction, as written.
    """

    time_ps: float = np.nan
    box: Floats | None = None
    units: str | None = None
    columns: tuple[int, int] = (0, 1)
    lies_whole: bool = False
    idle_lattice: str = ""


_PLAIN = Comment()


def read_comment(line: str) -> Comment:
    if not _ANY_FACT.search(line):
        return _PLAIN
    lower = line.lower()
    if "cell" in lower and (cell := _IPI_CELL.search(line)):
        return _ipi(line, cell)
    if "configuration" in lower and (dice := _DICE_BOX.search(line)):
        return Comment(box=np.diag(numbers(dice.groups())), lies_whole=True)
    keys = {}
    if "lattice" in lower or "properties" in lower:
        keys = {key.lower(): value for key, value in _KEY.findall(line)}
    units = None
    if any(word in lower for word in ("unit", "bohr", "coord", "position", "geometry")):
        stated = ("".join(found) for found in _STATED_UNIT.findall(lower))
        units = next((UNITS[word] for word in stated if word in UNITS), None)
    box = _lattice(keys["lattice"], keys.get("pbc", "T T T")) if "lattice" in keys else None
    return Comment(
        _time(line, extended=bool(keys)),
        None if box is None else box * LENGTHS[units or "Å"],
        units,
        _columns(keys["properties"]) if ":" in keys.get("properties", "") else (0, 1),
        idle_lattice=keys.get("lattice", "") if box is None else "",
    )


def _time(line: str, extended: bool) -> float:
    for key, unit_before, value, unit_after in _TIME.findall(line):
        unit = (unit_before or unit_after).lower()
        if not unit and key.lower() == "time" and (extended or _CP2K.match(line)):
            unit = "fs"
        elif not unit and key == "t" and "step=" in line:  # GROMACS's title, kept by converters
            unit = "ps"
        if unit:
            return float(value.lower().replace("d", "e")) * PICOSECONDS[unit]
    return np.nan


def _items(value: str) -> list[str]:
    return re.sub(r"""["'\[\]{},]""", " ", value).split()


@lru_cache(maxsize=1)
def _lattice(lattice: str, pbc: str) -> Floats | None:
    periodic = [flag[0] in "Tt1" for flag in _items(pbc)]
    if not any(periodic):
        return None
    values = _items(lattice)
    if len(values) != 9 or len(periodic) not in (1, 3):
        raise DamageError(f"Lattice needs nine numbers and pbc three flags, not {quote(lattice + ' ' + pbc)}")
    return open_along(numbers(values).reshape(3, 3), np.broadcast_to(periodic, 3))


@lru_cache(maxsize=1)
def _columns(properties: str) -> tuple[int, int]:
    fields = properties.strip("\"'").lower().split(":")
    starts, column = {}, 0
    for name, width in zip(fields[::3], fields[2::3], strict=False):
        starts[name] = column
        if not re.fullmatch("[0-9]{1,4}", width):
            raise DamageError(f"Properties={quote(properties)} is malformed")
        column += int(width)
    names = [starts[key] for key in ("species", "element", "z", "numbers") if key in starts]
    positions = [starts[key] for key in ("pos", "positions") if key in starts]
    if not names or not positions:
        raise DamageError(f"Properties={quote(properties)} lacks species or pos")
    return names[0], positions[0]


def _ipi(line: str, cell: re.Match[str]) -> Comment:
    units = {}
    for quantity, unit in _IPI_UNIT.findall(line):
        if quantity not in ("cell", "positions", "x_centroid"):
            raise DamageError(f"the file holds {quantity}, not positions")
        if unit and unit.lower() not in UNITS:
            raise DamageError(f"the unit {quote(unit)} is unknown")
        units[quantity == "cell"] = UNITS.get(unit.lower(), "bohr")
    count = 6 if cell[1] == "abcABC" else 9
    values = np.array([number(field) for field in cell[2].split()[:count]])
    if len(values) < count:
        raise DamageError(f"the cell needs {count} numbers")
    if count == 6:
        box = from_lengths_and_angles(values)
    else:
        box = values.reshape(3, 3).T if cell[1] == "H" else values.reshape(3, 3)
    # i-PI works in atomic units wherever it names no other.
    return Comment(box=box * LENGTHS[units.get(True, "bohr")], units=units.get(False, "bohr"))

"""Units of length and time, as files spell them."""

_SPELLINGS = {
    "Å": ("a", "å", "aa", "ang", "angstrom", "angstroms", "angstroem", "ångström", "\ufffd"),
    "bohr": ("bohr", "bohrs", "au", "a.u", "a0", "atomic_unit", "atomic"),
    "nm": ("nm", "nanometer", "nanometers", "nanometre", "nanometres"),
    "pm": ("pm", "picometer", "picometre"),
}
_ATOMIC_TIME = 2.4188843265864e-5  # ps

UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}
LENGTHS = {"Å": 1.0, "bohr": 0.529177210544, "nm": 10.0, "pm": 0.01}
PICOSECONDS = {"fs": 1e-3, "ps": 1.0, "ns": 1e3, "au": _ATOMIC_TIME, "a.u": _ATOMIC_TIME}
PICOSECONDS |= {"femtosecond": 1e-3, "picosecond": 1.0, "nanosecond": 1e3}

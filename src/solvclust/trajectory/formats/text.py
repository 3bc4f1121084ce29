"""Text as people save it: compressed or not, in any encoding, with any line ends and spelling of numbers."""

import bz2
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from solvclust.arrays import Floats
from solvclust.decoding import marked_encoding

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_PADDING = " \t\n\0\x1a\ufeff\xa0\f"
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)


class DamageError(Exception):
    """A frame cannot be read. Whoever catches this knows the file and the frame."""


class CutShortError(Exception):
    """The file ends inside a frame."""


class _Unpacked(io.RawIOBase):
    """Bytes that simply end where a compressed stream is cut off, so that the frames before are kept."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self.cut_off = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return int(self._file.readinto1(buffer))
        except EOFError:
            self.cut_off = True
            return 0
        except (OSError, zlib.error, lzma.LZMAError) as error:
            raise DamageError(f"the file's data are damaged ({error})") from error


class Lines:
    """The lines of a file. Only the last can lack its newline."""

    def __init__(self, file: Iterator[str], raw: _Unpacked) -> None:
        self.file = file
        self._raw = raw

    @property
    def cut_off(self) -> bool:
        return self._raw.cut_off

    def next_filled(self) -> str | None:
        """The next line that is not blank, or None at the end."""
        for line in self.file:
            if line.strip(_PADDING):
                return line.lstrip("\ufeff")  # files joined by `cat` keep their byte-order marks
        return None

    def take(self, count: int) -> list[str]:
        lines = list(islice(self.file, count))
        if len(lines) < count:
            raise CutShortError
        return lines


def _encoding(start: bytes) -> str:
    if encoding := marked_encoding(start):
        return encoding
    if len(start) >= 4 and start[0] and start[2] and not (start[1] or start[3]):
        return "utf-16-le"
    if len(start) >= 4 and start[1] and start[3] and not (start[0] or start[2]):
        return "utf-16-be"
    # Other code pages differ from this only in comments, since numbers and symbols are ASCII.
    return "utf-8-sig"


def is_compressed(start: bytes) -> bool:
    return start.startswith(tuple(_COMPRESSIONS))


@contextmanager
def open_lines(path: Path) -> Iterator[Lines]:
    with path.open("rb") as file:
        magic = file.peek(8)
        unpack = next((opener for start, opener in _COMPRESSIONS.items() if magic.startswith(start)), None)
        raw = _Unpacked(unpack(file) if unpack else file)
        buffered = io.BufferedReader(raw, 1 << 16)
        with io.TextIOWrapper(buffered, _encoding(buffered.peek(4)), errors="replace") as text:
            yield Lines(text, raw)


def quote(text: str) -> str:
    """A piece of a file, fit for a one-line message."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in " ".join(text[:400].split()))
    return f'"{shown[:60]}..."' if len(shown) > 60 else f'"{shown}"'


def number(text: str) -> float:
    """Read a number, also with a Fortran exponent or a typeset minus sign."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if match := _NUMBER.fullmatch(plain):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if "**" in plain:
        raise DamageError(f"a number overflowed its field, {quote(text)}")
    if plain.lstrip("+-").lower() in ("nan", "inf", "infinity"):
        raise DamageError(f"a value is {plain}, so the simulation has probably blown up")
    if _NUMBER.fullmatch(plain.replace(",", ".")):
        raise DamageError(f"{quote(text)} has a comma, where a decimal point is needed")
    raise DamageError(f"{quote(text)} stands where a number should")


def whole_number(text: str, meaning: str) -> int:
    digits = text.strip()
    if not re.fullmatch(r"[-+]?[0-9]{1,30}", digits):
        raise DamageError(f"{quote(text)} stands where {meaning} should")
    return int(digits)


def numbers(fields: Sequence[str]) -> Floats:
    try:
        if "_" not in "".join(fields):  # Python would read 1_0 as ten
            return np.array(fields, dtype=float)
    except ValueError:
        pass
    return np.array([number(field) for field in fields])


def check_last_row(rows: Sequence[str]) -> None:
    """Tell a file that merely lacks its last newline from one that was cut inside its last row."""
    if rows[-1].endswith("\n"):
        return
    last, others = rows[-1].split(), [row.split() for row in rows[-21:-1] if row.strip()]
    if "\0" in rows[-1] or not last:
        raise CutShortError
    if others:
        fewest_decimals = min(len(row[-1].partition(".")[2]) for row in others)
        if len(last) < min(map(len, others)) or len(last[-1].partition(".")[2]) < fewest_decimals:
            raise CutShortError
        if last[-1] in "+-":
            raise CutShortError

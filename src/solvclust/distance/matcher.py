"""What every matching offers."""

from typing import NamedTuple, Protocol

from solvclust.arrays import Floats, Ints


class Alignment(NamedTuple):
    """How to lay frames on others: `positions[order] @ rotation.T + shift`, for each.

    order: (frames, atoms). rotation: (frames, 3, 3). shift: (frames, 3), Å.
    """

    order: Ints
    rotation: Floats
    shift: Floats


class Comparison(Protocol):
    """Some frames, made ready. Pairs (pairs, 2) are places among them, the earlier frame first."""

    def distances(self, pairs: Ints) -> Floats:
        """(pairs,), Å. Safe to call from several threads."""

    def alignments(self, pairs: Ints) -> Alignment:
        """How the second frame of each pair lies on the first, with all of its atoms."""


class Matcher(Protocol):
    """One distance on one set of frames.

    seconds_per_pair: a rough model, the same on every machine, so that plans do not depend on where they are made.
    """

    seconds_per_pair: float

    def prepare(self, indices: Ints) -> Comparison: ...

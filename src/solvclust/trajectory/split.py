"""The first stage: trajectories to frames, on disk, in memory, or only counted."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solvclust.trajectory.frames import Frames, System
from solvclust.trajectory.source import Shell, Source
from solvclust.trajectory.store import Batch, writing_store
from solvclust.trajectory.stream import Outcome, stream

_SURVEYED_FRAMES = 100


@dataclass(frozen=True)
class Survey:
    """The description and warnings of `first_frames` are those of the whole input."""

    first_frames: Frames
    n_frames: int


def _findings(outcome: Outcome) -> tuple[System, tuple[str, ...], tuple[str, ...]]:
    """The system, the description and the warnings."""
    assert outcome.system is not None
    return outcome.system, tuple(outcome.description), tuple(dict.fromkeys(outcome.warnings))


def _joined(source: Source, outcome: Outcome, batches: Sequence[Batch]) -> Frames:
    positions, virtual, trajectory, number, time_ps = map(np.concatenate, zip(*batches, strict=True))
    system, description, warnings = _findings(outcome)
    files = tuple(source.trajectory)
    return Frames(system, positions, virtual, files, trajectory, number, time_ps, description, warnings)


def split(source: Source, shells: Sequence[Shell], folders: Sequence[Path]) -> None:
    """Store each shell's frames in its folder, in one pass, with memory that stays flat."""
    outcomes = [Outcome(shell) for shell, _ in zip(shells, folders, strict=True)]
    with ExitStack() as stack:
        writers = [stack.enter_context(writing_store(Path(folder))) for folder in folders]
        for which, batch in stream(source, outcomes):
            writers[which].append(batch)
        for writer, (system, description, warnings) in zip(writers, map(_findings, outcomes), strict=True):
            writer.finish(system, tuple(source.trajectory), description, warnings)


def read_frames(source: Source, shell: Shell) -> Frames:
    """The frames that `split` would store. Nothing is written."""
    outcome = Outcome(shell)
    return _joined(source, outcome, [batch for _, batch in stream(source, [outcome])])


def survey(source: Source, shells: Sequence[Shell]) -> list[Survey]:
    """Read and check everything as `split` does, and keep only the first frames."""
    outcomes = [Outcome(shell) for shell in shells]
    kept: list[list[Batch]] = [[] for _ in shells]
    for which, batch in stream(source, outcomes):
        if sum(len(each.number) for each in kept[which]) < _SURVEYED_FRAMES:
            kept[which].append(batch)
    return [
        Survey(_joined(source, outcome, batches), outcome.n_frames)
        for outcome, batches in zip(outcomes, kept, strict=True)
    ]

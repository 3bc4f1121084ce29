"""The first stage: trajectories to frames, on disk, in memory, or only counted."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solvclust.trajectory.frames import Frames, System
from solvclust.trajectory.source import Shell, Source
from solvclust.trajectory.store import writing_store
from solvclust.trajectory.stream import Outcome, stream


@dataclass(frozen=True)
class Survey:
    """What `Frames` would say of the input, without the frames."""

    system: System
    n_frames: int
    description: tuple[str, ...]
    warnings: tuple[str, ...]


def _summary(outcome: Outcome) -> Survey:
    assert outcome.system is not None
    warnings = tuple(dict.fromkeys(outcome.warnings))
    return Survey(outcome.system, outcome.n_frames, tuple(outcome.description), warnings)


def split(source: Source, shells: Sequence[Shell], folders: Sequence[Path]) -> None:
    """Store each shell's frames in its folder, in one pass, with memory that stays flat."""
    outcomes = [Outcome(shell) for shell, _ in zip(shells, folders, strict=True)]
    with ExitStack() as stack:
        writers = [stack.enter_context(writing_store(Path(folder))) for folder in folders]
        for which, batch in stream(source, outcomes):
            writers[which].append(batch)
        for writer, found in zip(writers, map(_summary, outcomes), strict=True):
            writer.finish(found.system, tuple(source.trajectory), found.description, found.warnings)


def read_frames(source: Source, shell: Shell) -> Frames:
    """The frames that `split` would store. Nothing is written."""
    outcome = Outcome(shell)
    batches = [batch for _, batch in stream(source, [outcome])]
    positions, virtual, trajectory, number, time_ps = map(np.concatenate, zip(*batches, strict=True))
    found = _summary(outcome)
    return Frames(
        found.system,
        positions,
        virtual,
        tuple(source.trajectory),
        trajectory,
        number,
        time_ps,
        found.description,
        found.warnings,
    )


def survey(source: Source, shells: Sequence[Shell]) -> list[Survey]:
    """Read and check everything as `split` does, and keep no frames."""
    outcomes = [Outcome(shell) for shell in shells]
    for _ in stream(source, outcomes):
        pass
    return [_summary(outcome) for outcome in outcomes]

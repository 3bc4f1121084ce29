"""A variant's files that hold frames: structures, representatives and quantum chemistry inputs."""

from pathlib import Path
from typing import Any

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.clustering.records import Clustering
from solvclust.distance.matcher import Matcher
from solvclust.report.quantum import write_inputs
from solvclust.report.structures import Superposer
from solvclust.report.tables import origins, write_columns
from solvclust.storage import read_record, write_record
from solvclust.trajectory.frames import Frames

_INPUT_SUFFIXES = {"gaussian": "gjf", "orca": "inp"}


def _replace_listing(folder: Path, names: list[str]) -> None:
    """Remove what an earlier run wrote here, and only that: users keep their own results beside it."""
    listing = folder / ".structures.json"
    for name in read_record(listing)["files"] if listing.is_file() else []:
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
    write_record(listing, {"files": names})


def write_frame_files(
    folder: Path,
    frames: Frames,
    matcher: Matcher,
    clustering: Clustering,
    representatives: tuple[Ints, Floats] | None,
    settings: dict[str, Any],
) -> None:
    """representatives: frames and their weights."""
    labels, medoids = clustering.labels, clustering.medoids
    stems: dict[str, Ints] = {
        f"cluster_{label}": np.flatnonzero(labels == label) for label in range(1, len(medoids) + 1)
    }
    singles = {f"medoid_{label}": frame for label, frame in enumerate(medoids.tolist(), 1)}
    if representatives is not None:
        stems["representatives"] = representatives[0]
        singles |= {f"representative_{k}": frame for k, frame in enumerate(representatives[0].tolist(), 1)}
    files = {
        f"{stem}.{suffix}": own for stem, own in {**stems, "medoids": medoids}.items() for suffix in settings["formats"]
    }
    inputs = [
        f"quantum/{name}.{suffix}" for key, suffix in _INPUT_SUFFIXES.items() if settings[key] for name in singles
    ]
    _replace_listing(folder, [*files, *inputs, "representatives.csv"])
    if representatives is not None:
        chosen, weights = representatives
        columns = [*origins(frames, chosen), ("weight", weights), ("time_ps", frames.time_ps[chosen])]
        write_columns(folder / "representatives.csv", [*columns, ("cluster", labels[chosen])])
    write_inputs(folder / "quantum", frames, singles, settings)
    superposer = Superposer(frames, matcher, labels, medoids)
    for name, own in files.items():
        superposer.write(folder / name, own)

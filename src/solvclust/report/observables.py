"""A few numbers for each frame, and how well each tells the clusters apart."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from solvclust.arrays import Floats, Ints
from solvclust.report.dihedrals import solute_dihedrals
from solvclust.report.finding import Observable
from solvclust.report.geometry import in_chunks, radius_of_gyration
from solvclust.report.hydrogen_bonds import donated
from solvclust.report.user_observables import user_observables
from solvclust.trajectory.elements import masses
from solvclust.trajectory.frames import Frames


def _sizes(frames: Frames) -> list[Observable]:
    system = frames.system
    counts = {"radius of gyration": len(system.elements)}
    if 0 < system.n_solute < len(system.elements):
        counts = {
            "radius of gyration of the solute": system.n_solute,
            "radius of gyration with the solvent": len(system.elements),
        }
    weights = masses(system.elements)
    return [
        Observable(name, "Å", in_chunks(partial(radius_of_gyration, masses=weights[:count]), frames.positions))
        for name, count in counts.items()
        if count > 1
    ]


def _hydrogen_bonds(frames: Frames) -> list[Observable]:
    atoms = np.arange(len(frames.system.elements))
    solute, solvent = np.split(atoms, [frames.system.n_solute])
    name, directions = "hydrogen bonds", [(atoms, atoms)]
    if len(solute) and len(solvent):
        name, directions = "solute-solvent hydrogen bonds", [(solute, solvent), (solvent, solute)]
    counts = [donated(frames.positions, frames.system.elements, *sides) for sides in directions]
    possible = [count for count in counts if count is not None]
    return [Observable(name, "", np.sum(possible, axis=0))] if possible else []


def measure(frames: Frames, requested: dict[str, Any] | None, selection: str | None = None) -> list[Observable]:
    """The observables that the user asks for, then the automatic ones whose names are still free.

    requested, selection: the settings `observables` and `frames`.
    """
    own = user_observables(frames, requested, selection)
    automatic = [*solute_dihedrals(frames), *_hydrogen_bonds(frames), *_sizes(frames)]
    return own + [observable for observable in automatic if observable.name not in (requested or {})]


def _separation(observable: Observable, clusters: Ints) -> float:
    """The share of variance that lies between clusters, less what chance gives. clusters: from 0, none empty.

    An angle is a point on the circle, and counts by its projection on the axis that separates best.
    """
    sizes = np.bincount(clusters)
    if not 1 < len(sizes) < len(clusters):
        return 0.0
    points: Floats = np.asarray(observable.values, dtype=float)[:, None]
    if observable.periodic:
        points = np.hstack([np.cos(np.radians(points)), np.sin(np.radians(points))])
    axes, extents, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    # What varies by rounding alone must not be scaled up to a signal.
    axes = axes[:, extents > 1e-10 * np.linalg.norm(points)]
    if axes.shape[1] == 0:
        return 0.0
    between = np.array([np.bincount(clusters, weights=axis) for axis in axes.T]) / np.sqrt(sizes)
    within = 1 - np.linalg.norm(between, 2) ** 2
    return float(np.clip(1 - within * (len(clusters) - 1) / (len(clusters) - len(sizes)), 0, 1))


def rank(observables: Sequence[Observable], labels: Ints) -> tuple[tuple[Observable, float], ...]:
    """Each observable with how well it separates the clusters, from 0 to 1, best first."""
    clusters = np.unique(labels, return_inverse=True)[1]
    scored = [(observable, _separation(observable, clusters)) for observable in observables]
    return tuple(sorted(scored, key=lambda pair: -pair[1]))

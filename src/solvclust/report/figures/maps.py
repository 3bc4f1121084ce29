"""The MDS and t-SNE maps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from solvclust.arrays import Floats, Ints
from solvclust.report.embedding import Embedding
from solvclust.report.figures.canvas import INK, coverage, palette, sheet
from solvclust.report.finding import Finding
from solvclust.report.wording import percent

_MAX_IN_LEGEND = 15


def _legend(axes: Axes, finding: Finding, colours: Floats, starred: bool) -> None:
    shares = finding.dynamics.population[:_MAX_IN_LEGEND]
    keys = [
        Line2D([], [], marker="o", linestyle="", color=colours[k], label=f"{k + 1}: {percent(share)}")
        for k, share in enumerate(shares)
    ]
    if len(colours) > len(shares):
        keys.append(Line2D([], [], linestyle="", label=f"{len(colours) - len(shares)} more"))
    if starred:
        keys.append(Line2D([], [], marker="*", linestyle="", color=INK, mfc="none", ms=10, label="medoid"))
    axes.legend(handles=keys, title="cluster", loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0.2)


def _map(finding: Finding, leaves: Ints, points: Floats, title: str, note: str) -> tuple[Figure, Axes]:
    clustering = finding.clustering
    frames, colours = clustering.sampled[leaves], palette(clustering)
    labels = clustering.labels[frames]
    figure, (axes,) = sheet(title, f"{coverage(len(frames), clustering)} {note}", 4.8, right=1.3)
    size = float(np.clip(120 / len(frames) ** 0.5, 3, 8))
    # Small clusters come last, on top. A line of markers is drawn from one stamp, unlike a scatter.
    for label in np.unique(labels):
        axes.plot(*points[labels == label].T, "o", color=colours[label - 1], ms=size, mew=0, alpha=0.8)
    medoids = np.isin(frames, clustering.medoids[:_MAX_IN_LEGEND])
    x, y = points[medoids].T
    axes.scatter(x, y, s=190, marker="*", c=colours[labels[medoids] - 1], edgecolors=INK, zorder=3)
    axes.set_aspect("equal", adjustable="datalim")
    _legend(axes, finding, colours, bool(medoids.any()))
    return figure, axes


def mds_map(finding: Finding, embedding: Embedding) -> Figure:
    title, note = "Multidimensional scaling (MDS)", "The two directions of widest spread."
    figure, axes = _map(finding, embedding.leaves, embedding.mds, title, note)
    axes.set(xlabel="MDS 1 (Å)", ylabel="MDS 2 (Å)")
    return figure


def tsne_map(finding: Finding, embedding: Embedding) -> Figure:
    note = "Neighbours are kept; sizes and gaps mean little."
    figure, axes = _map(finding, embedding.leaves, embedding.tsne, "t-SNE", note)
    axes.set(xlabel="t-SNE 1", ylabel="t-SNE 2", xticks=[], yticks=[])
    return figure

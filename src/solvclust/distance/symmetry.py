"""The relabellings of one kind of molecule that a chemist would call the same structure."""

import networkx as nx
import numpy as np

from solvclust.arrays import Bools, Floats, Ints
from solvclust.distance.automorphisms import UnitTree, automorphisms
from solvclust.distance.choices import Option, cheapest, count, narrowed
from solvclust.distance.stereo import find_features
from solvclust.trajectory.elements import HYDROGEN
from solvclust.trajectory.molecules import refined_colours

_MOST_REMEMBERED = 4096


class Symmetry:
    """Built from whole molecules, hydrogens included.

    relabellings: those that keep elements, bonds, configuration and the pinned sites.
    bulk: (sites,), how many heavy atoms the branch holds that a site begins; at the centre, all.
    """

    def __init__(self, elements: Ints, bonds: Ints, pinned: Bools, samples: Floats) -> None:
        """samples: (molecules, sites, 3), Å. The first sets the common configuration."""
        sites = np.arange(len(elements))
        graph = nx.empty_graph(len(elements))
        graph.add_edges_from(bonds.tolist())
        colours = refined_colours(np.where(pinned, 1000 + sites, elements), bonds).tolist()
        self._features = find_features(graph, elements, colours, samples)
        tree = UnitTree(graph, self._features)
        self._automorphisms = automorphisms(graph, tree, colours, self._features)
        self._common = self._features.signs(samples[0]).tolist()
        self._trivial = not self._common or count(self._automorphisms) == 1
        self._orders: dict[bytes, Ints] = {}
        self.bulk = tree.bulk((elements != HYDROGEN).astype(int))
        self.relabellings = narrowed(
            self._automorphisms, lambda option: not self._mismatches(option, self._common), sites.tolist()
        )

    def _mismatches(self, option: Option, signs: list[int]) -> int:
        return sum(self._common[feature] != parity * signs[image] for feature, image, parity in option.checks)

    def to_common_configuration(self, positions: Floats) -> Ints | None:
        """For molecules (molecules, sites, 3), the order of sites that comes nearest to it; None if all have it."""
        if self._trivial:
            return None
        signs = np.ascontiguousarray(self._features.signs(positions), np.int8)
        if (signs == self._common).all():
            return None
        patterns, which = np.unique(signs.view(f"V{signs.shape[1]}").ravel(), return_inverse=True)
        return np.array([self._order(pattern.tobytes()) for pattern in patterns])[which]

    def _order(self, pattern: bytes) -> Ints:
        if (order := self._orders.get(pattern)) is None:
            signs = np.frombuffer(pattern, np.int8).tolist()
            images = cheapest(self._automorphisms, lambda option: self._mismatches(option, signs))
            order = np.array([images[site] for site in range(len(images))])
            if len(self._orders) < _MOST_REMEMBERED:
                self._orders[pattern] = order
        return order

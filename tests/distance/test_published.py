"""The published protocol, beyond the cases that `solvclust clusttraj` is tested on."""

from dataclasses import replace

import numpy as np
import pytest
import rmsd
from expected_cases import read, with_positions
from locations import SHARED, needs_shared, shell_file
from scipy.spatial.transform import Rotation

from solvclust.distance.matrix import distance_matrix
from solvclust.distance.metric import Metric
from solvclust.errors import InputError


@needs_shared
def test_the_public_test_matrix():
    frames = read(SHARED / "public/clusttraj_testtraj.xyz", 17)
    matrix = distance_matrix(frames, Metric("none", hydrogens=False, fit="all"))
    assert matrix == pytest.approx(np.load(SHARED / "public/clusttraj_test_distmat.npy"), abs=1e-5)


def test_inertia_relabels_as_the_rmsd_package_does():
    frames = read(shell_file("water_4"), 0, 2)
    (a, b), elements = frames.positions - frames.positions.mean(axis=1, keepdims=True), frames.system.elements
    b = Rotation.align_vectors(a, b)[0].apply(b)
    expected = rmsd.kabsch_rmsd(b[rmsd.reorder_inertia_hungarian(elements, elements, a, b)], a)
    assert distance_matrix(frames, Metric("inertia")) == pytest.approx([expected])
    assert expected != pytest.approx(distance_matrix(frames, Metric("none"))[0])


@pytest.mark.parametrize("matching", ["hungarian", "molecules"])
def test_weights_of_zero_and_one_are_real(matching):
    frames = read(shell_file("mox_methanol_4"), 17, 6)
    solvent, half, solute = (distance_matrix(frames, Metric(matching, False, weight)) for weight in (0, 0.5, 1))
    assert half**2 == pytest.approx((solvent**2 + solute**2) / 2)
    assert (solvent > solute).all()


def test_brute_refuses_what_it_cannot_finish():
    with pytest.raises(InputError, match=r"every order of 20 H atoms.*hours"):
        distance_matrix(read(shell_file("water_10"), 3, 2), Metric("brute"))


@pytest.mark.parametrize("matching", ["hungarian", "none", "distance", "molecules"])
@pytest.mark.parametrize("fit", ["solute", "all"])
@pytest.mark.parametrize("extent", [(1, 1, 0), (1, 0, 0), (0, 0, 0)], ids=["planar", "linear", "coincident"])
def test_degenerate_shapes_give_numbers(matching, fit, extent):
    frames = read(shell_file("water_4"), 3, 4)
    frames = with_positions(replace(frames, system=replace(frames.system, geometric=False)), frames.positions * extent)
    assert np.isfinite(distance_matrix(frames, Metric(matching, fit=fit))).all()

"""`solvclust clusttraj` against what clusttraj 1.3.0 gave."""

import gzip
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from expected_cases import CLUSTTRAJ, case_file, case_name
from locations import EXAMPLES
from runs import xyz_frames
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from sklearn.metrics import adjusted_rand_score, silhouette_score

from solvclust.cli.main import main

SCORES = {
    "silhouette": "Silhouette",
    "calinski_harabasz": "Calinski",
    "davies_bouldin": "Davies",
    "cophenetic": "Cophenetic",
}
WATER = str(EXAMPLES / "water_4.xyz")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def clusttraj(trajectory, flags):
    return main(["clusttraj", trajectory, *flags.split()])


@pytest.mark.parametrize("case", CLUSTTRAJ, ids=case_name)
def test_the_published_numbers(case):
    if "qml" in case["flags"] and not find_spec("qmllib"):
        pytest.skip("qmllib is not installed")
    data = case_file(case).read_bytes()
    lines = (gzip.decompress(data) if case_file(case).suffix == ".gz" else data).splitlines(keepends=True)
    Path("frames.xyz").write_bytes(b"".join(lines[: case["frames"] * (int(lines[0]) + 2)]))
    assert clusttraj("frames.xyz", case["flags"] + " --metrics") == 0
    assert np.load("distmat.npy") == pytest.approx(case["rmsd"], abs=1e-5)
    assert adjusted_rand_score(np.loadtxt("clusters.dat"), case["labels"]) == 1
    summary = Path("clusters.out").read_text()
    assert sorted(map(int, re.search(r"medoids are:\n(.*)", summary)[1].split())) == sorted(case["medoids"])
    for key, word in SCORES.items():
        assert float(re.search(rf"^{word}.*: (.*)", summary, re.MULTILINE)[1]) == pytest.approx(case[key], abs=1e-3)


def test_defaults_and_files():
    assert clusttraj(WATER, "-ss -e -ns 3 -p -cc xyz -mc pdb -oc my.run.dat --no-preload -odl -v -np 2") == 0
    matrix, labels = np.load("distmat.npy"), np.loadtxt("my.run.dat", dtype=int)
    tree = linkage(matrix, "average", optimal_ordering=True)
    cuts = [fcluster(tree, height + 1e-9, "distance") for height in tree[:-1, 2]]
    assert (labels == max(cuts, key=lambda cut: silhouette_score(squareform(matrix), cut, metric="precomputed"))).all()
    plots = {f"my.run_{name}.pdf" for name in ("dendrogram", "mds", "tsne", "evo")}
    clusters = {f"my.run_confs_{label}.xyz" for label in labels}
    others = {"distmat.npy", "my.run.dat", "my.run.out", "my.run_medoids.pdb", "clusttraj.log"}
    assert {path.name for path in Path().iterdir()} == plots | clusters | others
    assert len(xyz_frames(Path("my.run_confs_1.xyz"))) == np.sum(labels == 1)


def test_nothing_is_overwritten_without_f(capsys):
    Path("clusters_confs_7.xyz").write_text("mine")
    assert clusttraj(WATER, "-nc 2 -cc xyz") == 1
    assert "clusters_confs_7.xyz exists" in capsys.readouterr().err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    assert clusttraj(WATER, "-nc 2 -cc xyz -f") == 0
    assert clusttraj(WATER, "-nc 2") == 1


def test_a_saved_matrix_is_read_and_checked(capsys):
    np.save("saved.npy", matrix := np.random.default_rng(0).uniform(1, 2, 4950))
    assert clusttraj(WATER, "-rmsd 1.5 -i saved.npy") == 0
    assert (np.loadtxt("clusters.dat") == fcluster(linkage(matrix, "average"), 1.5, "distance")).all()
    assert not Path("distmat.npy").exists()
    np.save("saved.npy", matrix[:45])
    assert clusttraj(WATER, "-nc 2 -i saved.npy -f") == 1
    assert "those of 10 frames, but the trajectory's 100 frames need 4,950" in capsys.readouterr().err

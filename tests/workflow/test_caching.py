"""What is recomputed after a change: all that it touches, and nothing else."""

import os
import shutil

import numpy as np
from locations import EXAMPLES, ROOT
from runs import BIN, column, finished, outcome, run, snakemake, table

import solvclust

BASE = {"trajectory": "my {run}; $x.xyz", "frames": "0:30", "plots": False, "output": "out put", "clusters": 3}


def as_the_api_has_it(folder, settings):
    expected = solvclust.cluster(**{**settings, "trajectory": folder / settings["trajectory"], "output": None})
    matrix, labels = outcome(folder / settings["output"])
    return matrix.tobytes() == expected.matrix.tobytes() and (labels == expected.labels).all()


def test_sweeps_share_their_stages(tmp_path):
    shutil.copy(EXAMPLES / "water_4.xyz", tmp_path / BASE["trajectory"])
    settings = {**BASE, "solute": 3, "solute_weight": 0.5, "shell": 3, "blocks": 2}
    assert finished(snakemake(tmp_path, settings)).count("block") == 2
    settings["linkage"] = ["ward", "complete"]
    assert finished(snakemake(tmp_path, settings)) == ["cut", "scan", "structures", "summary", "tables"]
    settings |= {"linkage": "ward", "solute_weight": [0.5, 0.9]}
    ran = finished(snakemake(tmp_path, settings))
    assert (ran.count("block"), ran.count("scan"), ran.count("split")) == (2, 1, 0)
    settings |= {"solute_weight": 0.5, "shell": [3, 2]}
    ran = finished(snakemake(tmp_path, settings))
    assert (ran.count("block"), ran.count("scan"), ran.count("split")) == (2, 1, 1)
    assert [row["shell"] for row in table(tmp_path / "out put/summary.csv")] == ["3", "2"]
    os.utime(tmp_path / BASE["trajectory"])
    assert finished(snakemake(tmp_path, settings)) == []


def test_nothing_stale_is_served(tmp_path):
    trajectory, output = tmp_path / BASE["trajectory"], tmp_path / "out put"
    shutil.copy(EXAMPLES / "water_4.xyz", trajectory)
    first = {**BASE, "solute": 3, "formats": ["xyz", "pdb"], "representatives": 4, "orca": "HF"}
    snakemake(tmp_path, first)
    folder = output / table(output / "summary.csv")[0]["folder"]
    (folder / "quantum/medoid_1.out").write_text("the user's result")
    assert column(folder / "representatives.csv", "weight").sum() == 1 and (folder / "cluster_3.pdb").is_file()

    (folder / "quantum/medoid_1.inp").write_text("edited")
    for deleted in ("cluster_3.pdb", "quantum/medoid_2.inp"):
        (folder / deleted).unlink()
    assert finished(snakemake(tmp_path, first)) == ["structures"]
    assert (folder / "cluster_3.pdb").is_file() and (folder / "quantum/medoid_2.inp").is_file()
    assert (folder / "quantum/medoid_1.inp").read_text() == "edited"

    # Another trajectory, with an older time; and the notes that Snakemake keeps are gone.
    shutil.copy(EXAMPLES / "water_2.xyz", trajectory)
    os.utime(trajectory, (1e9, 1e9))
    shutil.rmtree(tmp_path / ".snakemake")
    second = {**BASE, "solute": 3}
    snakemake(tmp_path, second)
    assert as_the_api_has_it(tmp_path, second)
    assert not [*folder.glob("*.pdb"), *folder.glob("representatives*"), *folder.glob("quantum/*.inp")]
    for kept in ("medoid_1.out", "medoid_1.inp", "representatives.csv"):
        assert (folder / "quantum_earlier_1" / kept).is_file()

    shutil.copy(EXAMPLES / "water_4.xyz", trajectory)
    shutil.rmtree(tmp_path / ".snakemake")
    assert "block" not in finished(snakemake(tmp_path, second))
    assert as_the_api_has_it(tmp_path, second)


def test_a_sample_and_then_its_saved_matrix(tmp_path):
    shutil.copy(EXAMPLES / "water_4.xyz", tmp_path / BASE["trajectory"])
    settings = {**BASE, "solute": 3, "sample": 12, "blocks": 2}
    assert finished(snakemake(tmp_path, settings)).count("assign") == 2
    assert as_the_api_has_it(tmp_path, settings)
    matrix, labels = outcome(tmp_path / "out put")
    assert (len(matrix), len(labels)) == (66, 30)
    np.save(tmp_path / "saved.npy", 2 * matrix)
    assert "block" not in finished(snakemake(tmp_path, {**BASE, "frames": "0:12", "matrix": "saved.npy"}))
    assert (outcome(tmp_path / "out put")[0] == 2 * matrix).all()


def test_another_workflow_uses_it_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(f"""
rule simulate:
    output: "md.xyz"
    shell: "cp '{EXAMPLES}/water_4.xyz' {{output}}"

module solvclust:
    snakefile: "{ROOT}/workflow/Snakefile"
    config: {{"trajectory": "md.xyz", "solute": 3, "plots": False, "output": "clusters"}}

use rule * from solvclust as solvclust_*
""")
    assert "simulate" in finished(run([BIN / "snakemake", "--cores", "2", "solvclust_all"], tmp_path))
    assert as_the_api_has_it(tmp_path, {"trajectory": "md.xyz", "solute": 3, "output": "clusters"})
    assert finished(run([BIN / "snakemake", "--cores", "2", "solvclust_all"], tmp_path)) == []

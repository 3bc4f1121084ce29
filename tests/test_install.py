"""Clean environments, outside the checkout. These install what is committed."""

import sys

import pytest
from locations import EXAMPLES, ROOT
from manual import blocks
from runs import run

pytestmark = pytest.mark.install
BOX = [EXAMPLES / "benzene_mixture.xtc", "--topology", EXAMPLES / "benzene_mixture.gro", "--shell", "6"]


def environment(folder, *packages):
    run([sys.executable, "-m", "venv", "env"], folder)
    run(["env/bin/pip", "install", "-q", *packages], folder)


def test_from_a_wheel_and_beside_rdkit(tmp_path):
    run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", ROOT], tmp_path)
    environment(tmp_path, *tmp_path.glob("solvclust-*.whl"), "rdkit")
    assert list(tmp_path.glob("env/lib/*/site-packages/solvclust/py.typed"))
    assert list(tmp_path.glob("env/lib/*/site-packages/solvclust/_bundle/profiles/slurm/config.yaml"))
    assert "Report: " in run(["env/bin/solvclust", "run", *BOX, "--formats", "mol2"], tmp_path)
    assert (tmp_path / "results/report.html").is_file() and list(tmp_path.glob("results/*/medoids.mol2"))


def test_from_a_git_url(tmp_path):
    environment(tmp_path, f"git+{ROOT.as_uri()}")
    assert "Report: " in run(["env/bin/solvclust", "run", *BOX], tmp_path)
    assert (tmp_path / "results/report.html").is_file()


@pytest.mark.parametrize(
    ("page", "made"),
    [("README.md", ["clone/results", "clone/results/benzene"]), ("docs/first-run.md", ["first-run/results"])],
)
def test_the_manuals_commands_in_a_fresh_clone(tmp_path, page, made):
    run(["git", "clone", "-q", ROOT, "clone"], tmp_path)
    # The whole suite has its own turn; here it is the set-up of `make test` that is tried.
    only = {"PYTEST_ADDOPTS": "-k test_folders_spell_out_the_sweep", "MAKEFLAGS": ""}
    run(["bash", "-e", "-c", "\n".join(blocks(page, "sh"))], tmp_path / "clone", **only)
    for folder in made:
        assert (tmp_path / folder / "report.html").is_file()

"""The example through a real SLURM. `make test-slurm` starts one."""

import subprocess
import time

import pytest
from locations import ROOT
from runs import ENVIRONMENT, EXAMPLE, outcome, run, snakemake, snakemake_command

# The test cluster has no accounting database, and there is no need to spare its controller.
QUICK = ["--slurm-status-command", "squeue", "--slurm-no-account", "--slurm-init-seconds-before-status-checks", "2"]


def running_block():
    listing = subprocess.check_output(["squeue", "-h", "-t", "RUNNING", "-o", "%i %k"], text=True)
    return next((line.split()[0] for line in listing.splitlines() if "rule_block" in line), None)


@pytest.mark.slurm
def test_slurm_gives_the_local_result_although_a_block_is_cancelled(tmp_path):
    local, queued = tmp_path / "local", tmp_path / "queued"
    local.mkdir(), queued.mkdir()
    snakemake(local, {**EXAMPLE, "plots": False})
    options = ["--profile", ROOT / "profiles/slurm", *QUICK, "--seconds-between-status-checks", "2"]
    command = snakemake_command(queued, {**EXAMPLE, "blocks": 3}, *options)
    with (tmp_path / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=queued, env=ENVIRONMENT, stdout=log, stderr=log)
    try:
        while (job := running_block()) is None:
            assert process.poll() is None, (tmp_path / "log").read_text()
            time.sleep(0.1)
        time.sleep(1)
        subprocess.run(["scancel", job], check=True)
        assert process.wait(1200) == 0, (tmp_path / "log").read_text()
    finally:
        process.kill()
    jobs = subprocess.check_output(["squeue", "-h", "-t", "all", "-o", "%T %m %k"], text=True).splitlines()
    blocks = [line.split() for line in jobs if "rule_block" in line]
    assert sorted(state for state, *_ in blocks) == ["CANCELLED", "COMPLETED", "COMPLETED", "COMPLETED"]
    assert len({memory for _, memory, *_ in blocks}) == 2, "the retry asks for more memory"
    (matrix, labels), (local_matrix, local_labels) = outcome(queued / "results"), outcome(local / "results")
    assert matrix.tobytes() == local_matrix.tobytes()
    assert (labels == local_labels).all()
    assert (queued / "results/report.html").is_file()


@pytest.mark.parametrize("action", ["start", "stop"])
def test_the_script_leaves_another_set_up_alone(tmp_path, action):
    config = tmp_path / "slurm.conf"
    config.write_text("ClusterName=theirs\n")
    script = ROOT / "tests/slurm/cluster.sh"
    assert "another SLURM set-up" in run(
        ["bash", script, action], tmp_path, False, SOLVCLUST_TEST_SLURM_CONF=str(config)
    )
    assert config.read_text() == "ClusterName=theirs\n"

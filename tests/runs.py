"""Run the workflow and the command as users do, and read what they write."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from locations import EXAMPLES, ROOT

BIN = Path(sys.executable).parent
ENVIRONMENT = {**os.environ, "PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
EXAMPLE = {"trajectory": str(EXAMPLES / "mox_methanol_4.xyz"), "hydrogens": False, "solute_weight": 0.9}
IS_SYN = np.abs(np.loadtxt(EXAMPLES / "mox_methanol_4.dihedral.txt")) < 90


def run(command, folder, ok=True, **more):
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env={**ENVIRONMENT, **more},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert (done.returncode == 0) == ok, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def snakemake_command(folder, settings, *options):
    (folder / "settings.json").write_text(json.dumps(settings))
    return [BIN / "snakemake", *options, "-s", ROOT / "Snakefile", "--cores", "2", "--configfile", "settings.json"]


def snakemake(folder, settings, *options, ok=True):
    return run(snakemake_command(folder, settings, *options), folder, ok)


def solvclust(folder, *words, ok=True):
    return run([BIN / "solvclust", *words], folder, ok)


def finished(log):
    """The rules of the jobs that ran, but for bookkeeping."""
    rules = re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", log)
    return sorted(rule for rule in rules if rule not in ("mark", "results", "all"))


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(path, name, kind=float):
    return np.array([kind(row[name]) for row in table(path)])


def outcome(output, row=0):
    """A variant's matrix and labels."""
    variant = table(output / "summary.csv")[row]
    return np.load(output / variant["matrix"]), column(output / variant["folder"] / "labels.csv", "cluster", int)


def xyz_frames(path):
    lines = path.read_text().splitlines()
    n = int(lines[0])
    blocks = [lines[start + 2 : start + 2 + n] for start in range(0, len(lines), n + 2)]
    return np.array([[line.split()[1:4] for line in block] for block in blocks], dtype=float)


def write_xyz(path, symbols, frames):
    rows = (
        "".join(f"{s} {x:.8f} {y:.8f} {z:.8f}\n" for s, (x, y, z) in zip(symbols, frame, strict=True))
        for frame in frames
    )
    path.write_text("".join(f"{len(symbols)}\n\n{body}" for body in rows))
    return path

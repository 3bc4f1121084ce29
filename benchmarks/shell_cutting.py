"""Time and memory of cutting a shell, beside only reading the same frames with MDAnalysis.

    python benchmarks/shell_cutting.py FOLDER [--name lysozyme] [--shell 100]

FOLDER holds NAME.xtc and NAME.tpr. Each figure is the best of several fresh processes, in CPU seconds on one
thread, without imports.
"""

import argparse
import multiprocessing
import os
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

MOST_TIMES_READING = 10
LONGER = 10


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def _cost_since(start: float) -> Cost:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(time.process_time() - start, peak / (1e6 if sys.platform == "darwin" else 1e3))


def read_only(trajectory: Path, topology: Path) -> Cost:
    """Only the loop over the frames counts, not opening the files."""
    import MDAnalysis

    universe = MDAnalysis.Universe(str(topology), str(trajectory))
    start = time.process_time()
    for _ in universe.trajectory:
        pass
    return _cost_since(start)


def cut(trajectory: Path, topology: Path, shell: int) -> Cost:
    """All of `split` counts: the topology, the molecules, the checks and storing the frames."""
    import MDAnalysis  # noqa: F401
    import scipy.spatial  # noqa: F401

    from solvclust.trajectory.source import Source
    from solvclust.trajectory.split import split

    start = time.process_time()
    split(Source((str(trajectory),), str(topology)), [shell], [trajectory.with_suffix(".frames")])
    return _cost_since(start)


def best_of(repeats: int, job: Callable[..., Cost], *arguments: object) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        return min(pool.submit(job, *arguments).result() for _ in range(repeats))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--name", default="lysozyme")
    parser.add_argument("--shell", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args(arguments)
    original, topology = (options.folder / f"{options.name}.{suffix}" for suffix in ("xtc", "tpr"))
    if not (original.is_file() and topology.is_file()):
        parser.error(f"{options.folder} must hold {original.name} and {topology.name}")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

    with tempfile.TemporaryDirectory() as scratch:
        # Copies, since MDAnalysis writes an index beside a trajectory. Joined XTC files are an XTC file.
        short, long = Path(scratch, "short.xtc"), Path(scratch, "long.xtc")
        shutil.copyfile(original, short)
        with long.open("wb") as file:
            file.writelines(original.read_bytes() for _ in range(LONGER))
        reading = [best_of(options.repeats, read_only, path, topology) for path in (short, long)]
        cutting = [best_of(options.repeats, cut, path, topology, options.shell) for path in (short, long)]

    print(f"{options.name}, shell {options.shell}")
    for label, read, whole in zip(("the frames once", f"{LONGER} times over"), reading, cutting, strict=True):
        print(
            f"{label}: reading {read.seconds:.2f} s, cutting {whole.seconds:.2f} s at {whole.megabytes:.0f} MB; "
            f"ratio {whole.seconds / read.seconds:.1f} (target: at most {MOST_TIMES_READING})"
        )
    once, often = cutting
    print(
        f"{LONGER} times the frames: {often.seconds / once.seconds:.1f} times the time, "
        f"{often.megabytes / once.megabytes:.2f} times the peak memory"
    )


if __name__ == "__main__":
    main()

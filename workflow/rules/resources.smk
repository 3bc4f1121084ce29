import math
import os

from solvclust.stages.machine import memory_limit

ON_CLUSTER = workflow.non_local_exec
MEMORY = memory_limit(SETTINGS["max_memory_gb"], ON_CLUSTER) if workflow.is_main_process else None

# Otherwise sixteen cores would build sixteen large trees at once.
if MEMORY and not ON_CLUSTER and not IS_MODULE and not {"mem", "mem_mb"} & set(workflow.global_resources.keys()):
    workflow.register_resource("mem_mb", MEMORY // 10**6)


def limits_for_plan(wildcards):
    return f"{MEMORY or 0} {0 if ON_CLUSTER else workflow.cores or 0}"


def needs(stage, named_by, wildcards):
    """Bytes and seconds: from the plan, or from the size of the input where there is none yet."""
    names = [wildcards.name] if named_by else RUN.variants
    plans = [Path(out(f"cache/plans/{matrix_name(named_by, name)}.json")) for name in names]
    if stage in ("split", "observables") or not all(plan.is_file() for plan in plans):
        size = sum(os.path.getsize(path) for path in SETTINGS["trajectory"] if os.path.isfile(path))
        return 1.5e9 + min(size, 2e9), size / 2e6
    sizes = [read_workload(plan).needs(stage, SETTINGS["blocks"]) for plan in plans]
    return max(memory for memory, _ in sizes), sum(seconds for _, seconds in sizes)


def memory(stage, named_by=None):
    def megabytes(wildcards, attempt):
        return int(min(needs(stage, named_by, wildcards)[0] * 2 ** (attempt - 1), MEMORY or math.inf) / 1e6)

    return megabytes


def minutes(stage, named_by=None):
    # Room for a slower processor, a busy file system and a compile.
    return lambda wildcards, attempt: math.ceil(10 + needs(stage, named_by, wildcards)[1] / 15) * 2 ** (attempt - 1)

rule split:
    """Read the trajectory once, and store the frames of every shell."""
    input:
        user_files("trajectory", "topology"),
    output:
        [directory(out(f"cache/frames/{name}")) for name in JOBS["frames"]],
    log:
        out("logs/split.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("split"),
        runtime=minutes("split"),
    params:
        jobs=JOBS["frames"],
    script:
        "../scripts/split.py"


checkpoint plan:
    """State the cost or refuse it, and compile the kernels before the blocks fan out."""
    input:
        frames=frames_of("matrix"),
    output:
        out("cache/plans/{name}.json"),
    log:
        out("logs/plan_{name}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=30,
        limits=limits_for_plan,
    params:
        job=job("matrix"),
    script:
        "../scripts/plan.py"


rule block:
    """Compute some rows of a matrix."""
    input:
        frames=frames_of("matrix"),
        plan=plan_of("matrix"),
    output:
        out("cache/blocks/{name}/{number}-of-{total}.npy"),
    log:
        out("logs/block_{name}_{number}-of-{total}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("block", "matrix"),
        runtime=minutes("block", "matrix"),
    params:
        job=job("matrix"),
    script:
        "../scripts/block.py"


if SETTINGS["matrix"]:

    rule adopt:
        """Check the user's matrix, and start from it."""
        input:
            user_files("matrix"),
            plan=plan_of("matrix"),
        output:
            out("matrices/{name}.npy"),
        log:
            out("logs/adopt_{name}.log"),
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory("assemble", "matrix"),
            runtime=minutes("assemble", "matrix"),
        params:
            job=job("matrix"),
        script:
            "../scripts/adopt.py"

else:

    rule assemble:
        """Check the blocks, and copy them into one file."""
        input:
            frames=frames_of("matrix"),
            plan=plan_of("matrix"),
            blocks=blocks_of_matrix,
        output:
            out("matrices/{name}.npy"),
        log:
            out("logs/assemble_{name}.log"),
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            mem_mb=memory("assemble", "matrix"),
            runtime=minutes("assemble", "matrix"),
        params:
            job=job("matrix"),
        script:
            "../scripts/assemble.py"

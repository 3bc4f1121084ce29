# Scan and cut would make one group, but Snakemake fails on a group that follows a checkpoint.


rule scan:
    """Build a tree, and score its cuts."""
    input:
        matrix=matrix_of("scan"),
    output:
        out("cache/scans/{name}.npz"),
    log:
        out("logs/scan_{name}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("scan", "scan"),
        runtime=minutes("scan", "scan"),
        tree_mb=tree_memory,
    params:
        job=job("scan"),
    script:
        "../scripts/scan.py"


rule cut:
    """Choose a cut, find its medoids, and test its stability."""
    input:
        matrix=matrix_of("cut"),
        scan=scan_of_cut,
        plan=plan_of("cut"),
    output:
        out("cache/cuts/{name}.npz"),
    log:
        out("logs/cut_{name}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("cut", "cut"),
        runtime=minutes("cut", "cut"),
    params:
        job=job("cut"),
    script:
        "../scripts/cut.py"


rule assign:
    """Give some of the frames outside the sample their cluster."""
    input:
        frames=frames_of("cut"),
        matrix=matrix_of("cut"),
        cut=out("cache/cuts/{name}.npz"),
    output:
        out("cache/assigned/{name}/{number}-of-{total}.npz"),
    log:
        out("logs/assign_{name}_{number}-of-{total}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("assign", "cut"),
        runtime=minutes("assign", "cut"),
    params:
        job=job("cut"),
    script:
        "../scripts/assign.py"


rule gather:
    """Join the sample and the assigned frames."""
    input:
        cut=out("cache/cuts/{name}.npz"),
        blocks=blocks_of_assignment,
    output:
        out("cache/gathered/{name}.npz"),
    log:
        out("logs/gather_{name}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("gather", "cut"),
        runtime=minutes("gather", "cut"),
    params:
        job=job("cut"),
    script:
        "../scripts/gather.py"

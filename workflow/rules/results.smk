TABLES = ["labels.csv", "clusters.csv", "transitions.csv", "observables.csv", "separation.csv"]


rule mark:
    """Note what a result is now to be made from, which outdates the one that is there."""
    output:
        out("cache/marks/{name}/{digest}"),
    log:
        out("logs/mark_{name}_{digest}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=10,
        runtime=1,
    params:
        folder=subpath(output[0], parent=True),
    shell:
        "(rm -f -- {params.folder:q}/* && touch -- {output:q}) 2> {log:q}"


rule observables:
    """Measure each frame."""
    input:
        frames=frames_of("observables"),
        files=user_files("observables"),
    output:
        out("cache/observables/{name}.npz"),
    log:
        out("logs/observables_{name}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("observables"),
        runtime=minutes("observables"),
    params:
        job=job("observables"),
    script:
        "../scripts/observables.py"


rule embed:
    """Map the frames by MDS and t-SNE, once for all linkages."""
    input:
        matrix=matrix_of("embedding"),
    output:
        out("cache/embeddings/{name}.npz"),
    log:
        out("logs/embed_{name}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("embed", "embedding"),
        runtime=minutes("embed", "embedding"),
    params:
        job=job("embedding"),
    script:
        "../scripts/embed.py"


rule tables:
    input:
        variant_inputs("tables"),
    output:
        [out(f"{{name}}/{table}") for table in TABLES],
    log:
        out("logs/tables_{name}.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("tables", "variant"),
        runtime=minutes("tables", "variant"),
    params:
        job=variant_job("tables"),
    script:
        "../scripts/tables.py"


rule structures:
    input:
        variant_inputs("structures"),
    output:
        [out(f"{{name}}/{file}") for file in structure_files()],
    log:
        out("logs/structures_{name}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("structures", "variant"),
        runtime=minutes("structures", "variant"),
    params:
        job=variant_job("structures"),
    script:
        "../scripts/structures.py"


rule plots:
    input:
        variant_inputs("plots"),
    output:
        report(directory(out("{name}/plots")), patterns=["{plot}.png"], category="{name}"),
    log:
        out("logs/plots_{name}.log"),
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=memory("plots", "variant"),
        runtime=minutes("plots", "variant"),
    params:
        job=variant_job("plots"),
    script:
        "../scripts/plots.py"


rule summary:
    input:
        of_all_variants("clustering"),
        out(mark("summary", RUN.summary)),
    output:
        report(out("summary.csv"), category="Results"),
        report(out("metrics.csv"), category="Results"),
        out("provenance.json"),
    log:
        out("logs/summary.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("summary"),
        runtime=minutes("summary"),
    params:
        job=lambda wildcards: RUN.summary,
    script:
        "../scripts/summary.py"


rule page:
    input:
        of_all_variants("clustering", "observables", "embedding"),
        [settled(path) for path in of_all_variants("frames")],
        in_each_folder("plots"),
        out(mark("report", RUN.report)),
    output:
        report(out("report.html"), category="Results"),
    log:
        out("logs/page.log"),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("page"),
        runtime=minutes("page"),
    params:
        job=lambda wildcards: RUN.report,
    script:
        "../scripts/page.py"

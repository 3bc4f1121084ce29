from solvclust.stages.grouping import assign_block
from solvclust.stages.journal import journal

with journal(snakemake.log[0]) as log:
    number, count = int(snakemake.wildcards.number), int(snakemake.wildcards.total)
    assign_block(
        snakemake.input.frames,
        snakemake.input.matrix,
        snakemake.input.cut,
        snakemake.output[0],
        snakemake.params.job,
        number,
        count,
        log,
    )

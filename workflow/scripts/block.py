from solvclust.stages.blocks import compute_block
from solvclust.stages.journal import journal

with journal(snakemake.log[0]) as log:
    number, count = int(snakemake.wildcards.number), int(snakemake.wildcards.total)
    compute_block(
        snakemake.input.frames, snakemake.input.plan, snakemake.output[0], snakemake.params.job, number, count, log
    )

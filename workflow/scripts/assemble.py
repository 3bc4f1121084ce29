from solvclust.stages.blocks import assemble
from solvclust.stages.journal import journal

with journal(snakemake.log[0]):
    assemble(
        snakemake.input.frames, snakemake.input.plan, snakemake.input.blocks, snakemake.output[0], snakemake.params.job
    )

from solvclust.stages.grouping import gather
from solvclust.stages.journal import journal

with journal(snakemake.log[0]):
    gather(snakemake.input.cut, snakemake.input.blocks, snakemake.output[0], snakemake.params.job)

from solvclust.stages.blocks import adopt_matrix
from solvclust.stages.journal import journal

with journal(snakemake.log[0]):
    adopt_matrix(snakemake.input.plan, snakemake.output[0], snakemake.params.job)

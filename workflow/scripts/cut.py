from solvclust.stages.grouping import cut_tree
from solvclust.stages.journal import journal

with journal(snakemake.log[0]):
    cut_tree(
        snakemake.input.matrix, snakemake.input.scan, snakemake.input.plan, snakemake.output[0], snakemake.params.job
    )

from solvclust.stages.grouping import scan_tree
from solvclust.stages.journal import journal

with journal(snakemake.log[0]):
    scan_tree(snakemake.input.matrix, snakemake.output[0], snakemake.params.job)

from solvclust.stages.results import embed_matrix
from solvclust.stages.journal import journal

with journal(snakemake.log[0]):
    embed_matrix(snakemake.input.matrix, snakemake.output[0])

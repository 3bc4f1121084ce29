from solvclust.stages.journal import journal
from solvclust.stages.results import embed_matrix

with journal(snakemake.log[0]):
    embed_matrix(snakemake.input.matrix, snakemake.output[0])

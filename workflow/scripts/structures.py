from solvclust.stages.journal import journal
from solvclust.stages.results import structures

with journal(snakemake.log[0]) as log:
    structures(snakemake.params.job, log)

from solvclust.stages.results import structures
from solvclust.stages.journal import journal

with journal(snakemake.log[0]) as log:
    structures(snakemake.params.job, log)

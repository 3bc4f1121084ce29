from solvclust.stages.results import tables
from solvclust.stages.journal import journal

with journal(snakemake.log[0]) as log:
    tables(snakemake.params.job, log)

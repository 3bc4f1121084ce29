from solvclust.stages.journal import journal
from solvclust.stages.results import tables

with journal(snakemake.log[0]) as log:
    tables(snakemake.params.job, log)

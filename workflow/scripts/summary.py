from solvclust.stages.journal import journal
from solvclust.stages.results import summary

with journal(snakemake.log[0]) as log:
    summary(snakemake.params.job, log)

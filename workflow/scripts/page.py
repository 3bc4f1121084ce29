from solvclust.stages.journal import journal
from solvclust.stages.results import report

with journal(snakemake.log[0]) as log:
    report(snakemake.params.job, log)

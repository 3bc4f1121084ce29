from solvclust.stages.results import report
from solvclust.stages.journal import journal

with journal(snakemake.log[0]) as log:
    report(snakemake.params.job, log)

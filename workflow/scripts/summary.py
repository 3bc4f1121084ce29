from solvclust.stages.results import summary
from solvclust.stages.journal import journal

with journal(snakemake.log[0]) as log:
    summary(snakemake.params.job, log)

from solvclust.stages.results import plots
from solvclust.stages.journal import journal

with journal(snakemake.log[0]) as log:
    plots(snakemake.params.job, log)

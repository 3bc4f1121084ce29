from solvclust.stages.journal import journal
from solvclust.stages.results import plots

with journal(snakemake.log[0]) as log:
    plots(snakemake.params.job, log)

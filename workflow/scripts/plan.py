from solvclust.stages.journal import journal
from solvclust.stages.planning import plan

with journal(snakemake.log[0]) as log:
    memory, cores = (int(word) or None for word in snakemake.resources.limits.split())
    plan(snakemake.input.frames, snakemake.output[0], snakemake.params.job, memory, cores, log)

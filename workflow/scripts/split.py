from solvclust.stages.journal import journal
from solvclust.stages.reading import split_frames

with journal(snakemake.log[0]) as log:
    split_frames(snakemake.output, list(snakemake.params.jobs.values()), log)

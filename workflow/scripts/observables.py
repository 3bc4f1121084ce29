from solvclust.stages.journal import journal
from solvclust.stages.results import measure_observables

with journal(snakemake.log[0]):
    measure_observables(snakemake.input.frames, snakemake.output[0], snakemake.params.job)

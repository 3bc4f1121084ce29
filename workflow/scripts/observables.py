from solvclust.stages.results import measure_observables
from solvclust.stages.journal import journal

with journal(snakemake.log[0]):
    measure_observables(snakemake.input.frames, snakemake.output[0], snakemake.params.job)

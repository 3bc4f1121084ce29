# Snakemake reads this profile by itself in a clone, and `solvclust run` names it.
# A plot that fails must cost no table, and a killed job is simply redone.
keep-going: true
rerun-incomplete: true
# Not `code`: a new checkout or install touches the scripts, and would throw away hours of distances.
rerun-triggers: [mtime, params, input]
scheduler: greedy

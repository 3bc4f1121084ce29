trajectory: md.xyz
solute: 3
blocks: 2
sample: 5
plots: false

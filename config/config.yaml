# The bundled example: mesityl oxide with its four nearest methanols, 1,000 frames.
# For your own run write another file (`solvclust init`) and pass it with --configfile. See README.md here.
trajectory: examples/data/mox_methanol_4.xyz
hydrogens: false
solute_weight: 0.9
linkage: [ward, average]

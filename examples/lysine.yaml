# Lysine in water: conformers and their hydrogen bonds, as the solute's weight rises.
trajectory: examples/data/lysine_water_10.xyz
hydrogens: false
solute_weight: [0.5, 0.9, 1]
max_clusters: 10
output: results/lysine

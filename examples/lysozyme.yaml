# Lysozyme with its 100 nearest waters, heavy atoms only: clusters and the radius of gyration.
trajectory: examples/data/lysozyme_water_100.xyz.gz
solute: 1001
solute_weight: [equal, 1]
max_clusters: 10
output: results/lysozyme

# A water molecule in shells of growing size: how much structure is left to find?
trajectory: examples/data/water_100.xyz
solute: 3
shell: [1, 2, 4, 10, 30, 100]
max_clusters: 10
output: results/water_shells

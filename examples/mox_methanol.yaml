# Mesityl oxide in methanol: all linkages at five clusters.
trajectory: examples/data/mox_methanol_4.xyz
hydrogens: false
solute_weight: 0.9
linkage: [single, complete, average, weighted, centroid, median, ward]
clusters: 5
observables:
  gap: examples/data/mox_methanol_4.gap.txt
output: results/mox_methanol

# Mesityl oxide in acetonitrile: from the clusters to inputs for an absorption spectrum.
trajectory: examples/data/mox_acetonitrile_4.xyz
hydrogens: false
solute_weight: 0.9
max_clusters: 10
representatives: 10
gaussian: "CAM-B3LYP/6-311+G(d,p) TD(NStates=5)"
orca: |
  CAM-B3LYP def2-TZVP
  %tddft nroots 5 end
output: results/mox_acetonitrile

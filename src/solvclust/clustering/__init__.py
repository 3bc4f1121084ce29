"""Numbers to groups: linkage, cuts, scores, stability, medoids, representatives."""

"""The `solvclust` command."""

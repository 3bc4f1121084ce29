"""Frames to numbers: rotation, assignment, symmetry, matchings, blocks."""

"""From what users write to checked settings, and on to the variants of a sweep. Imports nothing heavy."""

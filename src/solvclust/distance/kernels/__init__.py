"""The compiled inner loops. Nothing here allocates, checks input or uses fast-math."""

"""The jobs of the workflow: files in, files out."""

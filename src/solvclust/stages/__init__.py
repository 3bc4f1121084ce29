"""The pipeline's stages on files: what each reads, writes and needs. Nothing here imports Snakemake."""

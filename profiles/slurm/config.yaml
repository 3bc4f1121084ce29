# snakemake --profile profiles/slurm, or solvclust run --profile slurm. Needs the extra: pip install ".[slurm]"
executor: slurm
jobs: 256
# Memory and time double with each retry.
retries: 2
latency-wait: 60
# Your site's two settings. Without them, SLURM's defaults for your user apply.
# default-resources:
#   slurm_account: my-project
#   slurm_partition: normal

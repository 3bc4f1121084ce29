usage:
  mandatory-flags:
    desc: Install solvclust beside Snakemake first, with `pip install .` in a clone.
    flags: --cores all
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true

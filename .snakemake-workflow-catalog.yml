usage:
  mandatory-flags:
    desc: Install chromafit beside Snakemake first, with `pip install .` in a clone.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true

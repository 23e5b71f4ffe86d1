rule download:
    """Bring the published images that CHROMAFIT_DATA does not hold."""
    output:
        made="work/data/{dataset}/checksums.json",
    log:
        "work/logs/download/{dataset}.log",
    conda:
        ENVIRONMENT
    localrule: True  # compute nodes often have no network
    resources:
        mem_mb=500,
        runtime=30,
    params:
        program=python("scripts/download.py"),
        job=jobs.job("download"),
    shell:
        RUN_SCRIPT

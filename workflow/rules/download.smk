rule download:
    """Bring the published images that CHROMAFIT_DATA does not hold."""
    input:
        job=jobs.job("download"),
    output:
        made="work/data/{dataset}/checksums.json",
    log:
        "work/logs/download/{dataset}.log",
    localrule: True  # compute nodes often have no network
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=30,
    params:
        script=python("scripts/download.py"),
    shell:
        RUN_SCRIPT

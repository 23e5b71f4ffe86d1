rule download:
    """Bring the Kodak or IMAX images that CHROMAFIT_DATA does not hold."""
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
        downloads=1,
    params:
        stage=STAGE,
        job=project.download_job,
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"

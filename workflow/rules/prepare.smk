rule prepare:
    """Read an image; for Bayer and DTDI, mosaic and demosaic it."""
    input:
        project.downloads,
    output:
        made=PREPARED_IMAGE,
        samples="work/prepared/{dataset}/{image}/{capture}.npy",
    log:
        "work/logs/prepare/{dataset}/{image}/{capture}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: attempt * project.memory(wildcards, 500, 150),
        runtime=lambda wildcards, attempt: attempt * 5,
    params:
        stage=STAGE,
        job=project.prepare_job,
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"

rule subsample:
    """Write each method's YUV frame of one image to the frame cache, and list them."""
    input:
        PREPARED_IMAGE,
        project.external_frames,
    output:
        made=FRAME_LIST,
    log:
        f"work/logs/subsample/{SUBJECT}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: attempt * project.memory(wildcards, 700, 500),
        runtime=lambda wildcards, attempt: attempt * project.batch_minutes(wildcards),
    params:
        stage=STAGE,
        job=project.subsample_job,
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"

rule encode:
    """Code one method's frame at each QP that the encode cache lacks."""
    input:
        # A change to another method must not count. The output's digest covers this one.
        ancient(FRAME_LIST),
        project.external_frames,
    output:
        made=f"work/experiments/{SUBJECT}/{{codec}}/{{method}}.{{digest}}.json",
    log:
        f"work/logs/encode/{SUBJECT}/{{codec}}/{{method}}.{{digest}}.log",
    conda:
        ENVIRONMENT
    group:
        project.encode_group
    resources:
        mem_mb=lambda wildcards, attempt: attempt * project.memory(wildcards, 500, 600),
        runtime=lambda wildcards, attempt: attempt * project.encode_minutes(wildcards),
    params:
        stage=STAGE,
        job=project.encode_job,
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"

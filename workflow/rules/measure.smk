rule measure:
    """Decode, upsample and score every point of one image that the score cache lacks."""
    input:
        PREPARED_IMAGE,
        FRAME_LIST,
        project.encodes,
    output:
        made=f"work/experiments/{SUBJECT}/rows.json",
    log:
        f"work/logs/measure/{SUBJECT}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: attempt * project.memory(wildcards, 700, 300),
        runtime=lambda wildcards, attempt: attempt * project.batch_minutes(wildcards),
    params:
        stage=STAGE,
        job=project.measure_job,
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"


rule collect:
    """Gather the one long table, from which all tables and figures are drawn."""
    input:
        project.measured_parts,
    output:
        made="work/experiments/{experiment}/collected.json",
        measurements="results/{experiment}/measurements.csv",
        manifest="results/{experiment}/manifest.json",
    log:
        "work/logs/collect/{experiment}.log",
    conda:
        ENVIRONMENT
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        stage=STAGE,
        job=project.collect_job,
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"

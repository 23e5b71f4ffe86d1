rule subsample:
    """Write each method's YUV frame of a chunk's images to the frame cache."""
    input:
        job=jobs.job("subsample"),
        prepared=f"{CHUNK}/prepared.json",
        made_by_rules=jobs.made_by_rules("subsample"),
    output:
        made=f"{CHUNK}/frames.json",
    log:
        "work/logs/subsample/{experiment}/{chunk}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 500),
        runtime=jobs.minutes("subsample"),
    params:
        script=python("scripts/subsample.py"),
    shell:
        RUN_SCRIPT

rule subsample:
    """Write each method's YUV frame of a chunk's images to the frame cache, and list them."""
    input:
        rules.prepare.output,
        jobs.external_frames,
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
        program=python("scripts/subsample.py"),
        job=jobs.job("subsample"),
    shell:
        RUN_SCRIPT

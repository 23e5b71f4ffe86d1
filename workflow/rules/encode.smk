rule encode:
    """Code some of a chunk's frames, at each QP that the encode cache lacks."""
    input:
        job=jobs.job("encode"),
        # The job names the frames that it needs, so a change to the chunk's others does not count.
        frames=ancient(f"{CHUNK}/frames.json"),
        made_by_rules=jobs.external_frames,
    output:
        made=f"{CHUNK}/encodes.{{part}}.json",
    log:
        "work/logs/encode/{experiment}/{chunk}.{part}.log",
    group:
        jobs.encode_group
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(500, 600, for_sequences=1500),
        runtime=jobs.minutes("encode"),
    params:
        script=python("scripts/encode.py"),
    shell:
        RUN_SCRIPT

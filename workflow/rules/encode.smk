rule encode:
    """Code some of a chunk's frames, at each QP that the encode cache lacks."""
    input:
        # A change to another method must not count. The part's name covers its own frames.
        ancient(f"{CHUNK}/frames.json"),
        jobs.external_frames,
    output:
        made=f"{CHUNK}/encodes.{{part}}.json",
    group:
        jobs.encode_group
    resources:
        mem_mb=jobs.memory(500, 600, for_sequences=1500),
        runtime=jobs.minutes("encode"),
    shell:
        RUN_SCRIPT

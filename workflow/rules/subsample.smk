rule subsample:
    """Write each method's YUV frame of a chunk's images to the frame cache, and list them."""
    input:
        rules.prepare.output,
        jobs.external_frames,
    output:
        made=f"{CHUNK}/frames.json",
    resources:
        mem_mb=jobs.memory(700, 500),
        runtime=jobs.minutes("subsample"),
    shell:
        RUN_SCRIPT

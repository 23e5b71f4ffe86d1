rule prepare:
    """Read a chunk's images; for Bayer and DTDI, mosaic and demosaic them."""
    input:
        jobs.downloads,
    output:
        made=f"{CHUNK}/prepared.json",
    resources:
        mem_mb=jobs.memory(500, 150),
        runtime=jobs.minutes("prepare"),
    shell:
        RUN_SCRIPT


rule export_image:
    """Write one image as an 8-bit PPM, for a method that is a rule."""
    input:
        jobs.downloads,
    output:
        made=PREPARED_IMAGE,
        samples=PREPARED_IMAGE.replace(".ppm", ".npy"),
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 2000,
        runtime=lambda wildcards, attempt: attempt * 5,
    params:
        **launch("export_image", peak=255),
    shell:
        RUN_SCRIPT


rule export_deep_image:
    """The same as a 16-bit PPM, for a rule that asks for DEEP_IMAGE."""
    input:
        jobs.downloads,
    output:
        made=DEEP_IMAGE,
        samples=DEEP_IMAGE.replace(".ppm", ".npy"),
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 2000,
        runtime=lambda wildcards, attempt: attempt * 5,
    params:
        **launch("export_image", peak=65535),
    shell:
        RUN_SCRIPT

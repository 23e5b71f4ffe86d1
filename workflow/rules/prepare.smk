# A sweep works on chunks of images, since starting Python costs as much as a small encode. Its
# pixels and bitstreams go to work/cache/, and a job's output lists them. files.smk writes them out.


rule prepare:
    """Read a chunk's RGB images."""
    input:
        job=jobs.job("prepare"),
        images=jobs.downloads,
    output:
        made=f"{CHUNK}/prepared.json",
    log:
        "work/logs/prepare/{experiment}/{chunk}.log",
    wildcard_constraints:
        chunk=r"[\w.-]+\.rgb-\w+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(500, 150),
        runtime=jobs.minutes("prepare"),
    params:
        script=python("scripts/prepare.py"),
    shell:
        RUN_SCRIPT


rule mosaic_and_demosaic:
    """Sample a chunk's images as a Bayer or DTDI sensor would, and demosaic them."""
    input:
        job=jobs.job("prepare"),
        images=jobs.downloads,
    output:
        made=f"{CHUNK}/prepared.json",
    log:
        "work/logs/mosaic_and_demosaic/{experiment}/{chunk}.log",
    wildcard_constraints:
        chunk=r"[\w.-]+\.(bayer|dtdi)-[\w-]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(500, 150),
        runtime=jobs.minutes("prepare"),
    params:
        script=python("scripts/prepare.py"),
    shell:
        RUN_SCRIPT


rule export_image:
    """Write one image as an 8-bit PPM, for a method that is a rule."""
    input:
        job=jobs.job("export_image", peak=255),
        images=jobs.downloads,
    output:
        made=PREPARED_IMAGE,
        samples=PREPARED_IMAGE.replace(".ppm", ".npy"),
    log:
        "work/logs/export_image/{dataset}/{image}/{capture}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 2000,
        runtime=lambda wildcards, attempt: attempt * 5,
    params:
        script=python("scripts/export_image.py"),
    shell:
        RUN_SCRIPT


# The same as a 16-bit PPM, for a rule that asks for DEEP_IMAGE.
use rule export_image as export_deep_image with:
    input:
        job=jobs.job("export_image", peak=65535),
        images=jobs.downloads,
    output:
        made=DEEP_IMAGE,
        samples=DEEP_IMAGE.replace(".ppm", ".npy"),
    log:
        "work/logs/export_deep_image/{dataset}/{image}/{capture}.log",

# Each stage of each point is a file that can be asked for. These rules read and fill the caches of
# the sweep, so nothing is subsampled or coded twice.

IMAGE = "{experiment}/files/{dataset}/{image}/{kind}"
CODED, UNCODED = f"{IMAGE}/{{method}}/{{codec}}/qp{{qp}}", f"{IMAGE}/{{method}}/bypass"
SEQUENCES = project.sequence_pattern()
POINT = {
    "experiment": EXPERIMENTS,
    "image": "[^/]+",
    "kind": "rgb|bayer|dtdi",
    "method": "[^/]+",
    "codec": r"[\w-]+",
    "qp": r"-?\d+",
    "upsampler": r"[\w-]+(\([^/]*\))?",
    "format": "yuv|y4m",
    "suffix": r"(\.png)?",
}
OF_STILLS = POINT | {"dataset": rf"(?!{SEQUENCES}/)[\w-]+"}
OF_SEQUENCES = POINT | {"dataset": SEQUENCES}


rule write_reference:
    """What is scored against; for Bayer and DTDI, the sampled colours."""
    input:
        job=jobs.job("write_file", thing="reference"),
        images=jobs.downloads,
    output:
        made=f"results/{IMAGE}/reference.png",
    log:
        f"work/logs/{IMAGE}/reference.png.log",
    wildcard_constraints:
        **OF_STILLS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 600, for_sequences=1500),
        runtime=jobs.minutes("write_file"),
    params:
        script=python("scripts/write_file.py"),
    shell:
        RUN_SCRIPT


rule write_input:
    """The method's planar YUV, as the encoder gets it, at the true size."""
    input:
        job=jobs.job("write_file", thing="input"),
        images=jobs.downloads,
        made_by_rules=jobs.made_by_rules("write_file"),
    output:
        made=f"results/{CODED}/input.{{format}}",
    log:
        f"work/logs/{CODED}/input.{{format}}.log",
    wildcard_constraints:
        **POINT,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 600, for_sequences=1500),
        runtime=jobs.minutes("write_file"),
    params:
        script=python("scripts/write_file.py"),
    shell:
        RUN_SCRIPT


rule write_stream:
    """The bitstream with no container, which the codec's own decoder reads."""
    input:
        job=jobs.job("write_file", thing="stream"),
        images=jobs.downloads,
        made_by_rules=jobs.made_by_rules("write_file"),
    output:
        made=f"results/{CODED}/stream.bin",
    log:
        f"work/logs/{CODED}/stream.bin.log",
    wildcard_constraints:
        **POINT,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 600, for_sequences=1500),
        runtime=jobs.minutes("write_file"),
    params:
        script=python("scripts/write_file.py"),
    shell:
        RUN_SCRIPT


rule write_decoded:
    """The decoder's planar YUV, at the true size."""
    input:
        job=jobs.job("write_file", thing="decoded"),
        images=jobs.downloads,
        made_by_rules=jobs.made_by_rules("write_file"),
    output:
        made=f"results/{CODED}/decoded.{{format}}",
    log:
        f"work/logs/{CODED}/decoded.{{format}}.log",
    wildcard_constraints:
        **POINT,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 600, for_sequences=1500),
        runtime=jobs.minutes("write_file"),
    params:
        script=python("scripts/write_file.py"),
    shell:
        RUN_SCRIPT


rule write_picture:
    """The picture, as that upsampler shows it."""
    input:
        job=jobs.job("write_file", thing="picture"),
        images=jobs.downloads,
        made_by_rules=jobs.made_by_rules("write_file"),
    output:
        made=f"results/{CODED}/{{upsampler}}.png",
    log:
        f"work/logs/{CODED}/{{upsampler}}.png.log",
    wildcard_constraints:
        **OF_STILLS,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 600, for_sequences=1500),
        runtime=jobs.minutes("write_file"),
    params:
        script=python("scripts/write_file.py"),
    shell:
        RUN_SCRIPT


# With no codec.
use rule write_input as write_uncoded_input with:
    output:
        made=f"results/{UNCODED}/input.{{format}}",
    log:
        f"work/logs/{UNCODED}/input.{{format}}.log",


use rule write_picture as write_uncoded_picture with:
    output:
        made=f"results/{UNCODED}/{{upsampler}}.png",
    log:
        f"work/logs/{UNCODED}/{{upsampler}}.png.log",


# A sequence's pictures are a folder of numbered ones.
use rule write_reference as write_reference_frames with:
    input:
        jobs.only_our_frames(f"results/{IMAGE}/reference{{suffix}}"),
        job=jobs.job("write_file", thing="reference"),
        images=jobs.downloads,
    output:
        made=directory(f"results/{IMAGE}/reference{{suffix}}"),
    log:
        f"work/logs/{IMAGE}/reference{{suffix}}.log",
    wildcard_constraints:
        **OF_SEQUENCES,


use rule write_picture as write_frames with:
    input:
        jobs.only_our_frames(f"results/{CODED}/{{upsampler}}{{suffix}}"),
        job=jobs.job("write_file", thing="picture"),
        images=jobs.downloads,
        made_by_rules=jobs.made_by_rules("write_file"),
    output:
        made=directory(f"results/{CODED}/{{upsampler}}{{suffix}}"),
    log:
        f"work/logs/{CODED}/{{upsampler}}{{suffix}}.log",
    wildcard_constraints:
        **OF_SEQUENCES,


use rule write_picture as write_uncoded_frames with:
    input:
        jobs.only_our_frames(f"results/{UNCODED}/{{upsampler}}{{suffix}}"),
        job=jobs.job("write_file", thing="picture"),
        images=jobs.downloads,
        made_by_rules=jobs.made_by_rules("write_file"),
    output:
        made=directory(f"results/{UNCODED}/{{upsampler}}{{suffix}}"),
    log:
        f"work/logs/{UNCODED}/{{upsampler}}{{suffix}}.log",
    wildcard_constraints:
        **OF_SEQUENCES,


rule keep_files:
    """Write the files that the experiment's `keep` names, for a whole chunk."""
    input:
        job=jobs.job("keep_files"),
        rows=rules.measure.output,
    output:
        made=f"{CHUNK}/files.json",
    log:
        "work/logs/keep_files/{experiment}/{chunk}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 400),
        runtime=jobs.minutes("keep_files"),
    params:
        script=python("scripts/keep_files.py"),
    shell:
        RUN_SCRIPT


rule list_files:
    """A row for each row of the measurements, with the paths of its kept files."""
    input:
        job=jobs.job("list_files"),
        kept=jobs.kept_parts,
    output:
        made="results/{experiment}/files.csv",
    log:
        "work/logs/list_files/{experiment}.log",
    wildcard_constraints:
        experiment=EXPERIMENTS,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        script=python("scripts/list_files.py"),
    shell:
        RUN_SCRIPT

# Any point's files: under results/NAME/files/ for people, and under work/stages/ for their rules.
OF_POINT = f"{FILES}/{{method}}/{{point}}"
NAMES = {"point": r"[^/]+(/qp-?\d+)?", "upsampler": r"[\w-]+(\([^/]*\))?", "suffix": r"\.png"}


rule export_frames:
    """The encoder's input, its bitstream or the decoder's output."""
    input:
        unpack(plan.export_frames.files),
    output:
        f"{OF_POINT}/{{file}}",
    log:
        log_for(f"{OF_POINT}/{{file}}"),
    wildcard_constraints:
        point=NAMES["point"],
        file=r"(input|decoded)\.(yuv|y4m)|stream\.bin",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.export_frames.mem_mb,
        runtime=plan.export_frames.runtime,
    params:
        settings=plan.export_frames.settings,
    shell:
        stage("export.export_frames --sent {input.sent:q} --to {output:q}", POINTS)


rule export_picture:
    """The picture, as one upsampler shows it."""
    input:
        unpack(plan.export_picture.files),
    output:
        f"{OF_POINT}/{{upsampler}}{{suffix}}",
    log:
        log_for(f"{OF_POINT}/{{upsampler}}{{suffix}}"),
    wildcard_constraints:
        **NAMES,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.export_picture.mem_mb,
        runtime=plan.export_picture.runtime,
    params:
        settings=plan.export_picture.settings,
    shell:
        stage("export.export_picture --to {output:q}", POINTS)


rule export_reference:
    """What is scored against; for Bayer and DTDI, the sampled colours."""
    input:
        unpack(plan.export_reference.files),
    output:
        f"{FILES}/reference{{suffix}}",
    log:
        log_for(f"{FILES}/reference{{suffix}}"),
    wildcard_constraints:
        **NAMES,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.export_reference.mem_mb,
        runtime=plan.export_reference.runtime,
    params:
        settings=plan.export_reference.settings,
    shell:
        stage(
            "export.export_reference --source {input.source:q} --samples {input.samples:q}",
            "--to {output:q}",
        )


rule list_files:
    """A row for each row of the measurements, with the files that the experiment's `keep` names."""
    input:
        unpack(plan.list_files.files),
    output:
        update(f"{RESULTS}/files.csv"),
    log:
        log_for(f"{RESULTS}/files.csv"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=plan.list_files.settings,
    shell:
        stage("export.list_files --to {output:q}")


# A sequence's pictures are a folder of numbered ones.
use rule export_picture as export_pictures with:
    output:
        update(directory(f"{OF_POINT}/{{upsampler}}")),
    log:
        log_for(f"{OF_POINT}/{{upsampler}}"),


use rule export_reference as export_references with:
    output:
        update(directory(f"{FILES}/reference")),
    log:
        log_for(f"{FILES}/reference"),


# ENCODER_INPUT and DECODED_FRAME.
use rule export_frames as frames_for_a_rule with:
    output:
        f"{POINT}/{{file}}",
    log:
        log_for(f"{POINT}/{{file}}"),
    wildcard_constraints:
        file=r"(input|decoded)(\.\d+)?\.y4m",


use rule export_picture as picture_for_a_rule with:
    output:
        PICTURE,
    log:
        log_for(PICTURE),
    wildcard_constraints:
        upsampler="[^/]+",


use rule export_reference as reference_for_a_rule with:
    output:
        REFERENCE_IMAGE,
    log:
        log_for(REFERENCE_IMAGE),


rule image_for_a_rule:
    """PREPARED_IMAGE and DEEP_IMAGE, with a mosaic's own samples beside them."""
    input:
        unpack(plan.export_image.files),
        source=SOURCE,
        samples=SAMPLES,
    output:
        image=f"{IMAGE}/{{bits,8|16}}bit{{frame}}.ppm",
        samples=f"{IMAGE}/{{bits,8|16}}bit{{frame}}.npy",
    log:
        log_for(f"{IMAGE}/{{bits}}bit{{frame}}"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.export_image.mem_mb,
        runtime=plan.export_image.runtime,
    params:
        settings=plan.export_image.settings,
    shell:
        stage(
            "prepare.export_image --source {input.source:q} --samples {input.samples:q}",
            "--to {output.image:q}",
        )

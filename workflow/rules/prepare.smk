rule download:
    """Bring a public data set's files into work/data/, if CHROMAFIT_DATA does not hold them."""
    output:
        DOWNLOADED,
    log:
        log_for(DOWNLOADED),
    localrule: True  # compute nodes often have no network
    conda:
        ENVIRONMENT
    params:
        settings=plan.download.settings,
    shell:
        stage("prepare.download --done {output:q}")


rule prepare:
    """Read an image or a sequence."""
    input:
        unpack(plan.prepare.files),
    output:
        source=SOURCE,
        samples=SAMPLES,
    log:
        log_for(SOURCE),
    wildcard_constraints:
        kind="rgb",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.prepare.mem_mb,
        runtime=plan.prepare.runtime,
    params:
        settings=plan.prepare.settings,
    shell:
        stage("prepare --source {output.source:q} --samples {output.samples:q}")


# Sample it as a Bayer or DTDI sensor would, and demosaic that.
use rule prepare as mosaic_and_demosaic with:
    wildcard_constraints:
        kind="(bayer|dtdi)[^/]*",


rule subsample:
    """One method's YUV frames. If the method is a rule, check and join the frames that it made."""
    input:
        unpack(plan.subsample.files),
        source=SOURCE,
        samples=SAMPLES,
    output:
        frames=FRAMES,
        record=FRAMES_RECORD,
    log:
        log_for(FRAMES),
    priority: 1  # later stages first, which keeps the scheduler's queue short
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.subsample.mem_mb,
        runtime=plan.subsample.runtime,
    params:
        settings=plan.subsample.settings,
    shell:
        stage(
            "subsample --source {input.source:q} --samples {input.samples:q}",
            "--frames {output.frames:q} --record {output.record:q}",
        )

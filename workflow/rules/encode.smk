rule encode:
    """Code one curve, or one QP of a slow one. What work/cache/encodes/ holds is not coded again."""
    input:
        unpack(plan.encode.files),
    output:
        directory(STREAMS),
    log:
        log_for(STREAMS),
    priority: 2
    group:
        plan.encode.group
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.encode.mem_mb,
        runtime=plan.encode.runtime,
    params:
        settings=plan.encode.settings,
    shell:
        stage("encode --frames {input.frames:q} --streams {output:q}")


rule close_loop:
    """Code a method's frames once, and adjust their luma for what became of the chroma."""
    input:
        unpack(plan.close_loop.files),
        source=SOURCE,
        samples=SAMPLES,
    output:
        LOOPED_FRAMES,
    log:
        log_for(LOOPED_FRAMES),
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.close_loop.mem_mb,
        runtime=plan.close_loop.runtime,
    params:
        settings=plan.close_loop.settings,
    shell:
        stage(
            "encode.close_loop --source {input.source:q} --samples {input.samples:q}",
            "--frames {input.frames:q} --looped {output:q}",
        )

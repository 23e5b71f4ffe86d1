rule score:
    """Decode, upsample and score one method and codec, over a block of a data set's images."""
    input:
        unpack(plan.score.files),
    output:
        SCORES,
    log:
        log_for(SCORES),
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.score.mem_mb,
        runtime=plan.score.runtime,
    params:
        settings=plan.score.settings,
    shell:
        stage("score --scores {output:q}", POINTS)


rule reuse:
    """In place of encode and score: a finished run's rows. Empty if they have other checksums."""
    input:
        unpack(plan.reuse.files),
    output:
        REUSED_SCORES,
    log:
        log_for(REUSED_SCORES),
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.reuse.mem_mb,
        runtime=plan.reuse.runtime,
    params:
        settings=plan.reuse.settings,
    shell:
        stage("score.reuse --scores {output:q}", POINTS)


checkpoint check_reuse:
    """List the blocks that must be measured after all."""
    input:
        plan.reused_scores,
    output:
        REFUSED_BLOCKS,
    log:
        log_for(REFUSED_BLOCKS),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "find {input:q} -size 0 > {output:q} 2> {log:q}"


# Outputs in results/ are marked `update`, or Snakemake would delete them before the job. The job
# first copies aside whatever is not as we wrote it.
checkpoint collect:
    """The one long table. Which tables and figures there are follows from it."""
    input:
        scores=plan.scores,
        reused=plan.reused_scores,
        refused=plan.scores_of_refused_blocks,
        sources=plan.sources,
    output:
        measurements=report(update(f"{RESULTS}/measurements.csv"), category="{experiment}"),
        frames=update(f"{RESULTS}/frames.csv"),
        manifest=report(update(f"{RESULTS}/manifest.json"), category="{experiment}"),
    log:
        log_for(f"{RESULTS}/measurements.csv"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=plan.collect.settings,
    shell:
        stage(
            "collect --scores {input.scores:q} {input.reused:q} {input.refused:q}",
            "--measurements {output.measurements:q}",
        )

rule measure:
    """Decode, upsample and score every point of a chunk that the score cache lacks."""
    input:
        job=jobs.job("measure"),
        frames=f"{CHUNK}/frames.json",
        bitstreams=jobs.encodes,
        made_by_rules=jobs.made_by_rules("measure"),
    output:
        made=f"{CHUNK}/rows.json",
    log:
        "work/logs/measure/{experiment}/{chunk}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=jobs.memory(700, 400),
        runtime=jobs.minutes("measure"),
    params:
        script=python("scripts/measure.py"),
    shell:
        RUN_SCRIPT


rule collect:
    """Gather the one long table, from which all tables and figures are drawn."""
    input:
        job=jobs.job("collect"),
        rows=jobs.measured_parts,
    output:
        made="work/experiments/{experiment}/collected.json",
        # Not removed before the job, since they may be the only copy of rows that it reuses.
        measurements=update("results/{experiment}/measurements.csv"),
        manifest=update("results/{experiment}/manifest.json"),
    log:
        "work/logs/collect/{experiment}.log",
    wildcard_constraints:
        experiment=EXPERIMENTS,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        script=python("scripts/collect.py"),
    shell:
        RUN_SCRIPT


rule frame_scores:
    """Declare frames.csv. `collect` writes it, but only for sequences, so cannot declare it."""
    input:
        job=jobs.job("collect"),
        collected=ancient(rules.collect.output.made),
    output:
        update("results/{experiment}/frames.csv"),
    wildcard_constraints:
        experiment=EXPERIMENTS,
    localrule: True

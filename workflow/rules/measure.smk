rule measure:
    """Decode, upsample and score every point of a chunk that the score cache lacks."""
    input:
        rules.subsample.output,
        jobs.encodes,
    output:
        made=f"{CHUNK}/rows.json",
    resources:
        mem_mb=jobs.memory(700, 400),
        runtime=jobs.minutes("measure"),
    shell:
        RUN_SCRIPT


rule collect:
    """Gather the one long table, from which all tables and figures are drawn."""
    input:
        jobs.measured_parts,
    output:
        made="work/experiments/{experiment}/collected.json",
        # Not removed before the job, since they may be the only copy of rows that it reuses.
        measurements=update("results/{experiment}/measurements.csv"),
        manifest=update("results/{experiment}/manifest.json"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=5,
    shell:
        RUN_SCRIPT

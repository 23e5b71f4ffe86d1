rule tabulate:
    """Write every table as CSV, Markdown and LaTeX."""
    input:
        rules.collect.output,
    output:
        made=directory("results/{experiment}/tables"),
    log:
        "work/logs/tabulate/{experiment}.log",
    conda:
        ENVIRONMENT
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage=STAGE,
        job=lambda wildcards: project.drawing_job("tabulate", wildcards),
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"


rule plot:
    """Draw every figure as PDF and PNG."""
    input:
        rules.collect.output,
    output:
        made=directory("results/{experiment}/figures"),
    log:
        "work/logs/plot/{experiment}.log",
    conda:
        ENVIRONMENT
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage=STAGE,
        job=lambda wildcards: project.drawing_job("plot", wildcards),
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"


rule page:
    """Write the self-contained page."""
    input:
        rules.collect.output,
    output:
        made=report("results/{experiment}/report.html", caption="../report/page.rst"),
    log:
        "work/logs/report/{experiment}.log",
    conda:
        ENVIRONMENT
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        stage=STAGE,
        job=lambda wildcards: project.drawing_job("report", wildcards),
    shell:
        "{params.stage:q} {params.job:q} {output.made:q} {log:q}"

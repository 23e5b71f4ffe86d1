rule tabulate:
    """Write every table into results/NAME/tables/, as CSV, Markdown and LaTeX."""
    input:
        rules.collect.output,
    output:
        made="work/experiments/{experiment}/tables.json",
    log:
        "work/logs/tabulate/{experiment}.log",
    conda:
        ENVIRONMENT
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        program=python("scripts/tabulate.py"),
        job=jobs.job("tabulate"),
    shell:
        RUN_SCRIPT


rule plot:
    """Draw every figure into results/NAME/figures/."""
    input:
        rules.collect.output,
    output:
        made="work/experiments/{experiment}/figures.json",
    log:
        "work/logs/plot/{experiment}.log",
    conda:
        ENVIRONMENT
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        program=python("scripts/plot.py"),
        job=jobs.job("plot"),
    shell:
        RUN_SCRIPT


rule page:
    """Write the self-contained page."""
    input:
        rules.collect.output,
        rules.tabulate.output,
    output:
        made=report("results/{experiment}/report.html", caption="../report/page.rst"),
    log:
        "work/logs/page/{experiment}.log",
    conda:
        ENVIRONMENT
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        program=python("scripts/page.py"),
        job=jobs.job("page"),
    shell:
        RUN_SCRIPT

rule tabulate:
    """Write every table into results/NAME/tables/, as CSV, Markdown and LaTeX."""
    input:
        rules.collect.output,
    output:
        made="work/experiments/{experiment}/tables.json",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        RUN_SCRIPT


rule plot:
    """Draw every figure into results/NAME/figures/."""
    input:
        rules.collect.output,
    output:
        made="work/experiments/{experiment}/figures.json",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        RUN_SCRIPT


rule page:
    """Write the self-contained page."""
    input:
        rules.collect.output,
        rules.tabulate.output,
    output:
        made=report("results/{experiment}/report.html", caption="../report/page.rst"),
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        RUN_SCRIPT

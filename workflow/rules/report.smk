# Which tables and figures there are depends on the experiment, and a rule's outputs cannot. So one
# job draws them all under work/, and a small one for each file puts it in its place.


rule build_tables:
    """Work out every table, as CSV, Markdown and LaTeX."""
    input:
        job=jobs.job("tabulate"),
        measurements=rules.collect.output,
    output:
        made="work/experiments/{experiment}/tables.json",
        drawn=directory("work/experiments/{experiment}/tables"),
        record=update("results/{experiment}/tables/.chromafit.json"),
    log:
        "work/logs/tabulate/{experiment}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=python("scripts/tabulate.py"),
    shell:
        RUN_SCRIPT


rule tabulate:
    """One table, such as results/paper/tables/summary.tex."""
    input:
        drawn=jobs.drawing_of("tables"),
    output:
        report("results/{experiment}/tables/{file}", category="{experiment}", subcategory="Tables"),
    log:
        "work/logs/tabulate/{experiment}/{file}.log",
    wildcard_constraints:
        experiment=EXPERIMENTS,
        file=r"[\w-]+\.(csv|md|tex)",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "cp {input.drawn:q}/{wildcards.file:q} {output:q} 2> {log:q}"


rule draw_figures:
    """Draw every figure."""
    input:
        job=jobs.job("plot"),
        measurements=rules.collect.output,
    output:
        made="work/experiments/{experiment}/figures.json",
        drawn=directory("work/experiments/{experiment}/figures"),
        record=update("results/{experiment}/figures/.chromafit.json"),
    log:
        "work/logs/plot/{experiment}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=python("scripts/plot.py"),
    shell:
        RUN_SCRIPT


rule plot:
    """One figure, such as results/paper/figures/rd_rgb_kodak_vvenc.pdf."""
    input:
        drawn=jobs.drawing_of("figures"),
    output:
        report("results/{experiment}/figures/{file}", category="{experiment}", subcategory="Figures"),
    log:
        "work/logs/plot/{experiment}/{file}.log",
    wildcard_constraints:
        experiment=EXPERIMENTS,
        file=r"[\w.-]+\.(pdf|png|svg)",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "cp {input.drawn:q}/{wildcards.file:q} {output:q} 2> {log:q}"


rule page:
    """Write the self-contained page."""
    input:
        job=jobs.job("page"),
        measurements=rules.collect.output,
        tables=rules.build_tables.output.made,
        figures=rules.draw_figures.output.drawn,
    output:
        made=report(
            "results/{experiment}/report.html", caption="../report/page.rst", category="{experiment}"
        ),
    log:
        "work/logs/page/{experiment}.log",
    wildcard_constraints:
        experiment=EXPERIMENTS,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=python("scripts/page.py"),
    shell:
        RUN_SCRIPT

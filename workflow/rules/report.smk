TABLE, FIGURE = f"{RESULTS}/tables/{{name}}", f"{RESULTS}/figures/{{name}}"
TABLES = {"category": "{experiment}", "subcategory": "Tables"}
FIGURES = {"category": "{experiment}", "subcategory": "Figures"}


rule table:
    """One table, such as results/paper/tables/summary.tex."""
    input:
        **rules.collect.output,
    output:
        [report(update(f"{TABLE}{suffix}"), **TABLES) for suffix in (".csv", ".md", ".tex")],
    log:
        log_for(TABLE),
    wildcard_constraints:
        name=f"(?!bd_per_image)({TABLE_NAMES})",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=plan.drawing.settings,
    shell:
        stage("draw.table --measurements {input.measurements:q} --to {output:q}")


use rule table as table_by_image with:
    output:
        report(update(f"{TABLE}.csv"), **TABLES),
    wildcard_constraints:
        name="bd_per_image[^/]*",


rule figure:
    """One figure, such as results/paper/figures/rd_rgb_kodak_vvenc, in both usual formats."""
    input:
        **rules.collect.output,
        pictures=plan.cropped_pictures,
    output:
        [report(update(f"{FIGURE}{suffix}"), **FIGURES) for suffix in (".pdf", ".png")],
    log:
        log_for(FIGURE),
    wildcard_constraints:
        experiment=plan.folders_with_usual_formats,
        name=FIGURE_NAMES,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=plan.drawing.settings,
    shell:
        stage(
            "draw.figure --measurements {input.measurements:q} --pictures {input.pictures:q}",
            "--to {output:q}",
        )


use rule figure as figure_in_one_format with:
    output:
        report(update(f"{FIGURE}.{{format,pdf|png|svg}}"), **FIGURES),
    log:
        log_for(f"{FIGURE}.{{format}}"),
    wildcard_constraints:
        name=FIGURE_NAMES,


ruleorder: figure > figure_in_one_format


rule page:
    """One self-contained page, with every table and curve."""
    input:
        **rules.collect.output,
        crops=plan.crops_on_the_page,
    output:
        report(update(f"{RESULTS}/report.html"), "../report/page.rst", category="{experiment}"),
    log:
        log_for(f"{RESULTS}/report.html"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=plan.drawing.settings,
    shell:
        stage(
            "draw.page --measurements {input.measurements:q} --crops {input.crops:q}",
            "--to {output:q}",
        )


rule settings:
    """The config that the experiment ran with, for Snakemake's `--report`."""
    output:
        report(MERGED_CONFIG, category="{experiment}"),
    log:
        log_for(MERGED_CONFIG),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=plan.config_text,
    shell:
        "cat <<< {params.config:q} > {output:q} 2> {log:q}"

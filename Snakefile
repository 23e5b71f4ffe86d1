include: "workflow/Snakefile"


rule default_experiment:
    """Snakemake forgets the default target of an included file."""
    default_target: True
    input:
        rules.all.input,

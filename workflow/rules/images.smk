rule download:
    """Bring the published images that CHROMAFIT_DATA does not hold."""
    output:
        made="work/data/{dataset}/checksums.json",
    localrule: True  # compute nodes often have no network
    resources:
        mem_mb=500,
        runtime=30,
    shell:
        RUN_SCRIPT

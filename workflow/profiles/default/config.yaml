# Snakemake reads this by itself.

cores: all
# The workflow holds a lock of its own, which dies with the run: nothing needs unlocking.
nolock: true
rerun-incomplete: true
# The default scheduler solves an integer program at every step, which is slow for a sweep.
scheduler: greedy
resources: [downloads=1]
quiet: [rules, host]

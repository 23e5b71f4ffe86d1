# snakemake paper --config codec=vtm --profile profiles/slurm
# Memory and run time are set in the rules, and grow with each retry.
executor: slurm
jobs: 200
retries: 2
keep-going: true
latency-wait: 60
scheduler: greedy

# Jobs of a few seconds share a submission. Long encodes each get their own.
groups: [prepare=frames, mosaic_and_demosaic=frames, subsample=frames, score=scores]
group-components: [frames=4, short_encodes=16, scores=4]
# How many of them run at once. With no limit, a submission may ask for more than any node has.
cores: 2
local-cores: 2

# Name your site's partition and account here, or pass --default-resources:
# default-resources: [slurm_partition=short, slurm_account=mine]

# Plain `snakemake` reads this by itself.
__use_yte__: true
__definitions__:
  - import os, sys
# The workflow has a lock of its own, which a killed run does not leave behind. With these two, the
# same command goes on where that run stopped.
nolock: true
rerun-incomplete: true
# These would override the values of a user's profile, so they stand back when one is named.
?if not ("SNAKEMAKE_PROFILE" in os.environ or any(a.startswith("--profile") for a in sys.argv)):
  cores: all
  # The default scheduler solves an integer program at every step, which is slow for a sweep.
  scheduler: greedy

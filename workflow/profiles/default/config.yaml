# For plain `snakemake`, which reads this by itself. Its values would override those of a user's
# profile, so it stands back when one is named.
__use_yte__: true
__definitions__:
  - import os, sys
?if not ("SNAKEMAKE_PROFILE" in os.environ or any(a.startswith("--profile") for a in sys.argv)):
  cores: all
  # The default scheduler solves an integer program at every step, which is slow for a sweep.
  scheduler: greedy
?else:
  rerun-incomplete: true

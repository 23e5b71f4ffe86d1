"""From an experiment to the jobs that measure it."""

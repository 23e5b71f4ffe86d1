"""What the workflow's rules run: one module for each stage, and `job.py` to start them."""

"""Released calls that chromafit no longer makes. `old_names.py` serves them where they were."""

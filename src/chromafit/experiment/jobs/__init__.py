"""What the scripts of the workflow call: recipes, caches and scoring."""

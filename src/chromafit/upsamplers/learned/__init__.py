"""`learned`: a small network that restores chroma. `training/` makes its weights."""

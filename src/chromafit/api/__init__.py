"""The library's functions, which chain the stages. `chromafit` exports the public ones."""

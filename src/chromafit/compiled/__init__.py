"""Tools for the hot loops: compilation, vectors and threads."""

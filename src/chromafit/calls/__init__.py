"""The library's calls, which join its stages. The package's top exports the public ones."""

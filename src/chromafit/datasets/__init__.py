"""Getting the images of an experiment: listed, downloaded or drawn."""

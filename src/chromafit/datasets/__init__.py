"""The images and sequences of an experiment: a user's, downloaded or synthetic."""

"""Training of the `learned` upsampler."""

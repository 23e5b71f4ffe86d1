"""The solver behind `perceptual`: a colour difference, minimised tile by tile."""

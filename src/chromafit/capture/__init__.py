"""Image kinds, and the way from a mosaic to RGB."""

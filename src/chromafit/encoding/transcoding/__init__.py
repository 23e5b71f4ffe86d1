"""A video file, coded anew. We own its samples, and FFmpeg owns the rest."""

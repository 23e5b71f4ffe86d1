"""`chromafit encode`: from an image or a video to a JPEG, WebP, AVIF, MP4 or MKV file."""

"""Transcoding a video file. We supply the samples, and FFmpeg handles timing, sound and tags."""

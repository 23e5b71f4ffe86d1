"""Finished picture and video files, from the real encoders."""

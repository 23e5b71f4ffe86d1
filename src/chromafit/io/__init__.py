"""Reading and writing images, raw YUV and y4m."""

# The environment of every job under `--sdm conda`. chromafit itself is taken from beside the
# workflow, and FFmpeg is the one that the planner found.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - charset-normalizer
  - jinja2
  - lazy-loader
  - numba>=0.62,<0.69
  - numpy>=2
  - pandas>=2.2
  - psutil
  - requests
  - scipy
  - tabulate
  - urllib3>=2.6.3
  - pip
  # Their makers' wheels carry libavif, libwebp and mozjpeg, which conda-forge's builds lack in part.
  # What depends on Pillow comes from there too, or it would bring conda-forge's along.
  - pip:
      - av>=18.1
      - imagecodecs>=2025.3
      - imageio>=2.35
      - matplotlib>=3.9
      - openexr>=3.3
      - pillow>=11.3
      - pyjpegli>=0.3
      - pyvips[binary]>=3
      - rawpy>=0.24
      - scikit-image>=0.25
      - simplejpeg>=1.8
      - tifffile>=2025.1

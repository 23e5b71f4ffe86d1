# The environment of every job under `--sdm conda`. chromafit itself is taken from beside the workflow.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - imagecodecs
  - jinja2
  - libwebp
  - matplotlib-base
  - numba>=0.62,<0.69
  - numpy>=2
  - pandas>=2.2
  - pillow>=11
  - psutil
  - requests
  - scikit-image>=0.25
  - scipy
  - tifffile
  - pip
  - pip:
      - bjontegaard==1.3.0

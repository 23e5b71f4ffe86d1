channels:
  - conda-forge
dependencies:
  - python=3.11
  - matplotlib-base
  - numba>=0.62,<0.69
  - numpy>=2
  - pytorch-cpu>=2.5
  - scipy

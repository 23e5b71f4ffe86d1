# This adds to the built-in experiments.
target: mine

experiments:
  mine:
    datasets: [photos]  # five that need no download; the paper's are [kodak, imax]
    methods: [a, igd, mine]
    codecs: [bypass, vvenc]
    qps: [22, 27, 32, 37]

# For your own images, put this data set in the experiment:
# datasets:
#   own: {folder: pictures}

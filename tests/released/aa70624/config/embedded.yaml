datasets:
  mine: {folder: pictures}
experiments:
  embedded:
    datasets: mine
    images: one.png
    methods: [a]
    codecs: [vvenc]
    qps: [30, 40]

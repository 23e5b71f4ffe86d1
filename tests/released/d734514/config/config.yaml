datasets:
  mine: {folder: pictures}
  moving: {sequences: footage, rate: 30}
codecs:
  toy:
    type: command
    encode: ./toy.sh {input} {bitstream} models/q{qp}.txt
    decode: ./toy.sh {bitstream} {output}
experiments:
  study:
    datasets: [mine, moving]
    methods: [a, blend, lanczos, perceptual-loop]
    upsamplers: [bilinear, smooth]
    metrics: [cpsnr, mae]
    codecs:
      bypass: {without: perceptual-loop}
      vvenc: {methods: a}
      toy: {qps: 1}
    qps: [30, 40]
    figures: {format: svg}
  pairs:
    datasets: mine
    methods: {rgb: a, bayer: igd}
    metrics: cpsnr
    codecs: toy
    qps: 1
    keep: [reference, decoded]

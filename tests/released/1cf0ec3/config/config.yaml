datasets:
  mine: {folder: pictures}
variants:
  blend: {parameters: {alpha: [0.25]}, label: 'Blend, $\alpha$ = {alpha}'}
codecs:
  offset: {type: vvenc, preset: fast, chroma_qp_offset: -4}
  careful: {type: vvenc, preset: medium}
  toy:
    type: command
    encode: ./toy.sh {input} {bitstream} {qp}
    decode: ./toy.sh {bitstream} {output} {qp}
experiments:
  study:
    datasets: mine
    images: one.png
    methods: [a, blend]
    metrics: [cpsnr, mae]
    codecs:
      bypass:
      vvenc:
      offset: {methods: a}
      careful: {methods: a}
      x265: {methods: a}
      jpeg: {methods: a, qps: [50, 90]}
      toy: {methods: a, qps: 1}
    qps: [30, 40]

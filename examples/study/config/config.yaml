datasets:
  mine: {folder: pictures}

variants:
  blend: {parameters: {alpha: [0.25, 0.5, 1]}, label: 'Blend, $\alpha$ = {alpha}'}

codecs:
  toy:
    type: command
    encode: python3 toy_codec.py encode {input} {bitstream} {qp}
    decode: python3 toy_codec.py decode {bitstream} {output} {qp}
    seconds: 1

experiments:
  study:
    datasets: mine
    methods: [a, joint, blend]
    upsamplers: [mitchell, smooth]
    codecs: [bypass, toy]
    qps: 1-4
    bd_metrics: mae
    figures: {width: 1, format: pdf, title: false}

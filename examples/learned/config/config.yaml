target: trial

experiments:
  pairs:
    datasets: photos
    images: [astronaut, chelsea]
    methods: a
    metrics: cpsnr
    codecs: vvenc
    keep: [reference, decoded]

  trial:
    datasets: photos
    images: [coffee]
    methods: a
    upsamplers: [bicubic, model]
    metrics: cpsnr
    codecs: vvenc

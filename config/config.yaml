# docs/reference/config.md explains each key.

codecs:
  vvenc-rgb: {type: vvenc, chroma_qp_offset: -4}
  vvenc-low-delay: {type: vvenc, structure: low-delay}
  vvenc-all-intra: {type: vvenc, structure: all-intra}
  vvenc-mctf: {type: vvenc, options: -vvenc-params MCTF=1}
  x264-bilinear: {type: x264}
  vvenc-tuned: {type: vvenc, chroma_qp_offset: [0, -3, -6, -9]}
  vtm-offset-6: {type: vtm, chroma_qp_offset: -6}
  vtm-offset-3: {type: vtm, chroma_qp_offset: -3}

variants:
  di: {upsampler: copy}
  idid: {upsamplers: [bicubic-inside]}
  mcim: {upsampler: mcim, upsamplers: [mcim-bicubic, mcim-original, mcim-bicubic-original]}
  joint-fast: {method: joint, effort: 0}
  joint-bicubic: {method: joint, upsampler: bicubic}
  joint-guided: {method: joint, upsampler: guided}
  joint-learned: {method: joint, upsampler: learned}
  rd-learned: {method: rd, upsampler: learned}
  rd-bicubic: {method: rd, upsampler: bicubic, parameters: {chroma_qp_offset: -6}}
  rd-ycgco: {method: rd, matrix: ycgco, parameters: {chroma_qp_offset: -3}}
  a-ycgco: {method: a, matrix: ycgco}
  igd-bilinear: {method: igd, demosaicker: bilinear}
  igd-malvar: {method: igd, demosaicker: malvar}
  igd-menon: {method: igd, demosaicker: menon}
  perceptual-bilinear: {method: perceptual, upsampler: bilinear}
  perceptual-loop: {method: perceptual, closed_loop: true}
  a-rounded: {parameters: {at: [0.45, 0.55]}}
  full-chroma: {full_chroma: true, label: "4:4:4"}
  own-420: {full_chroma: true, label: its own 4:2:0}

experiments:
  demo:
    datasets: [photos]
    methods: [a, direct, igd, joint]
    upsamplers: [bilinear, bicubic]
    codecs: [bypass, vvenc]
    qps: [22, 27, 32, 37]

  # What `chromafit run --images DIR` runs.
  images:
    datasets: [photos]
    methods: [a, igd, joint, rd, perceptual, sharp-yuv]
    upsamplers: [bilinear, bicubic]
    codecs: [bypass, vvenc]
    qps: [22, 27, 32, 37]

  video-demo:
    datasets: [clips]
    methods: [a, igd, joint]
    metrics: [cpsnr, psnr_y, psnr_u, psnr_v, psnr_yuv, vmaf]
    bd_metrics: [cpsnr]
    codecs: [bypass, vvenc, vvenc-low-delay, vvenc-all-intra]
    qps: [22, 27, 32, 37]
    timing: true

  video:
    datasets: [clips-animation, clips-camera, clips-screen]
    methods: [a, sharp-yuv, igd, joint, rd, perceptual, ffmpeg, perceptual-loop, full-chroma, a-rounded]
    metrics: [cpsnr, ssimulacra2, psnr_y, psnr_u, psnr_v, psnr_yuv]
    bd_metrics: [cpsnr, ssimulacra2]
    codecs:
      vvenc: {methods: [a, sharp-yuv, igd, joint, rd, perceptual, a-rounded]}
      vvenc-rgb: {methods: [a, rd]}
      vvenc-mctf: {methods: [a, rd]}
      vvenc-low-delay: &other_structures {methods: [a, igd, rd, a-rounded]}
      vvenc-all-intra: *other_structures
      x264: &x264 {qps: [17, 22, 27, 32], anchor: ffmpeg, upsampler: ffmpeg,
                   methods: [ffmpeg, a, perceptual, perceptual-loop, a-rounded]}
      x264-bilinear: {<<: *x264, upsampler: bilinear}
      x265: {methods: [a, rd, perceptual, full-chroma, a-rounded]}
    qps: [22, 27, 32, 37]
    figures: {methods: [a, sharp-yuv, igd, joint, rd, perceptual, ffmpeg, perceptual-loop, full-chroma],
              format: png}
    timing: true

  # What `chromafit run --sequences DIR` runs.
  sequences:
    datasets: [clips]
    methods: [a, igd, rd]
    bd_metrics: [cpsnr]
    codecs: [bypass, vvenc]
    qps: [22, 27, 32, 37]
    timing: true

  tables:
    datasets: [kodak, imax]
    methods: &paper_methods
      rgb: [a, l, r, direct, mpeg-b, idid, mcim, igd, igd-literal]
      bayer: [a, chen, di, gd, igd, igd-literal]
      dtdi: [a, cd, igd, igd-literal]
    upsamplers: [bilinear, bicubic]
    codecs: [bypass]
    dtdi_reading: paper
    timing: true

  paper:
    datasets: [kodak, imax]
    methods: *paper_methods
    upsamplers: [bilinear, bicubic]
    curves: own
    codecs:
      bypass:
      vvenc: {without: [igd-literal]}
    qps: &paper_qps [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 51]
    dtdi_reading: paper
    timing: true

  beyond:
    datasets: [kodak, imax, screen]
    methods:
      rgb: [a, igd, sharp-yuv, igd-luma, joint, joint-bicubic, joint-guided, rd]
      bayer: [a, igd, igd-luma, joint, joint-guided, rd]
      dtdi: [a, igd, igd-luma, joint, joint-guided, rd]
    upsamplers: [copy, bilinear, bicubic]
    curves: own
    codecs:
      bypass:
      vvenc:
      vvenc-rgb: {methods: [a, igd, rd]}
    qps: [22, 27, 32, 37]
    timing: true

  fair:
    datasets: [kodak, imax]
    methods:
      rgb: [a, sharp-yuv, igd, joint, rd, rd-bicubic, a-ycgco, rd-ycgco]
      bayer: [a, gd, igd]
    upsamplers: [bilinear, bicubic, learned]
    metrics: [cpsnr, ssimulacra2]
    codecs: [vvenc-tuned]
    qps: [22, 27, 32, 37]
    figures: {format: png}

  hdr:
    datasets: [hdr]
    transfer: pq
    methods: [h-sup15, luma-adjust, luma-adjust-closed, itp]
    codecs: [bypass, vvenc]
    qps: [12, 17, 22, 27, 32, 37]
    bd_bands: [12-27, 22-37]
    tables: [pairs]

  perception:
    datasets: [imax, gb82, gb82-sc]
    methods: [a, sharp-yuv, ffmpeg, joint, perceptual, perceptual-bilinear, perceptual-loop,
              full-chroma, own-420]
    upsamplers: [copy, bilinear, bicubic, lanczos]
    curves: own
    metrics: [cpsnr, ssimulacra2]
    bd_metrics: [ssimulacra2]
    anchor: sharp-yuv
    codecs:
      bypass: {methods: [a, sharp-yuv, joint, perceptual, perceptual-bilinear]}
      jpeg: {qps: [65, 80, 90, 96], methods: &files [a, sharp-yuv, perceptual-loop, full-chroma]}
      jpeg-tuned: {qps: [65, 80, 90, 96], methods: [perceptual-loop], against: jpeg}
      mozjpeg: &peer {qps: [65, 80, 90, 96], methods: [own-420], against: jpeg-tuned}
      jpegli: *peer
      webp: {qps: [60, 75, 87, 95], methods: [a, sharp-yuv, perceptual-loop]}
      avif: {qps: [50, 65, 78, 90], methods: *files}
      x264: {methods: &video [ffmpeg, perceptual, perceptual-loop], anchor: ffmpeg, upsampler: ffmpeg}
      x264-bilinear: {methods: *video, anchor: ffmpeg, upsampler: bilinear}
      vvenc: {qps: [22, 27, 32, 37], methods: [a, perceptual], anchor: a}
    qps: [17, 22, 27, 32]

  screen-upsamplers:
    datasets: [gb82-sc]
    methods: [a, direct, igd, joint, joint-guided]
    upsamplers: [bilinear, guided, asblg]
    metrics: [cpsnr]
    codecs: [bypass]

  learned:
    datasets: [kodak, imax, gb82-sc]
    methods: [a, joint-guided, joint-learned, rd, rd-learned]
    upsamplers: [bilinear, bicubic, guided, learned]
    metrics: [cpsnr]
    codecs:
      bypass: {without: [rd, rd-learned]}
      vvenc: {without: [joint-guided, joint-learned]}
    qps: [22, 27, 32, 37]

  sensor:
    datasets: [kodak, imax]
    methods:
      bayer: [a, igd, rd, mosaic-grey, mosaic-planes, igd-bilinear, igd-malvar, igd-menon]
    metrics: [cpsnr, developed_psnr]
    anchor: igd
    codecs: [bypass, vvenc]
    qps: [7, 12, 17, 22, 27, 32, 37]
    bd_bands: [22-37, 7-22]

  # The paper's own codec. Their committed rows stand for the encodes, so VTM need not be installed.
  vtm:
    datasets: [kodak, imax]
    methods: [a, igd]
    upsamplers: [bilinear, bicubic]
    metrics: &vtm_metrics [cpsnr, ssim, fsim, ssimulacra2]
    codecs: [bypass, vtm, vvenc]
    qps: [22, 27, 32, 37]
    reuse: vtm

  vtm-sweep:
    datasets: [kodak, imax]
    images: [kodim23, "1"]
    methods: [a, igd]
    upsamplers: [bilinear, bicubic]
    metrics: *vtm_metrics
    codecs: [bypass, vtm, vvenc]
    qps: *paper_qps
    reuse: vtm-sweep

  vtm-cfa:
    datasets: [kodak, imax]
    methods:
      bayer: [a, gd, igd]
      dtdi: [a, igd]
    upsamplers: [bilinear, bicubic]
    metrics: *vtm_metrics
    codecs: [bypass, vtm, vvenc]
    qps: [22, 27, 32, 37]
    dtdi_reading: paper
    reuse: vtm-cfa

  # Each method at the chroma QP offset that `fair` found best for it.
  vtm-fair:
    datasets: [kodak, imax]
    images: [kodim04, kodim08, kodim12, kodim16, kodim20, kodim24, "3", "6", "9", "12", "15", "18"]
    methods: [a, igd, rd]
    upsamplers: [bilinear, bicubic]
    metrics: [cpsnr, ssimulacra2]
    codecs:
      vtm-offset-6: {methods: [a]}
      vtm-offset-3: {methods: [igd, rd], against: vtm-offset-6}
    qps: [22, 27, 32, 37]
    figures: {format: png}
    reuse: vtm-fair

  vtm-check:
    datasets: [kodak, imax]
    images: [kodim23, "1"]
    methods: [a, igd]
    codecs: [vtm, vvenc]
    qps: [22, 27, 32, 37]

  codecs:
    datasets: [photos]
    methods: [a, igd, rd]
    codecs:
      vvenc:
      x265:
      aom: {qps: [12, 22, 32, 42], without: [rd]}  # its QPs are not on the scale that rd is told
    qps: [22, 27, 32, 37]

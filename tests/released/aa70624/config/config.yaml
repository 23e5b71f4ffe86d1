datasets:
  mine: {folder: pictures}
codecs:
  vtm: {path: vtm}
variants:
  sited: {method: l, label: Left column}
experiments:
  study:
    datasets: mine
    methods: [a, sited]
    codecs: [bypass, vtm]
    qps: [30, 40]
    bd_qps: [30, 40]
    anchor: sited

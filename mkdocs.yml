site_name: chromafit
strict: true
use_directory_urls: false  # so that the built site opens from disk
theme: {name: readthedocs, highlightjs: false}
extra_css: [manual.css]
exclude_docs: /hooks/
hooks: [docs/hooks/reference.py, docs/hooks/links.py]
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}

nav:
  - Home: index.md
  - install.md
  - Tutorial: tutorial.md
  - concepts.md
  - troubleshooting.md
  - How to:
      - how-to/run-experiments.md
      - how-to/add-a-method.md
      - how-to/replace-a-stage.md
      - how-to/train-an-upsampler.md
      - how-to/test-on-video.md
      - how-to/test-on-hdr.md
      - how-to/use-vtm-and-clusters.md
      - how-to/compare-fairly.md
      - how-to/tables-and-figures.md
      - how-to/reuse-results.md
      - how-to/convert-yuv.md
      - how-to/encode-pictures.md
      - how-to/encode-video.md
  - Reference:
      - reference/api.md
      - reference/cli.md
      - reference/config.md
      - reference/built-ins.md
      - reference/experiments.md
      - reference/methods.md
      - reference/codecs.md
      - reference/metrics.md
      - reference/inputs.md
      - reference/stored-files.md
      - architecture.md
  - Results:
      - results/reproduction.md
      - results/vtm-anchor.md
      - results/fair.md
      - results/rgb-error.md
      - results/perception.md
      - results/video.md
      - results/hdr.md
      - results/sensors.md
      - results/learned.md
      - results/performance.md

# docs/reference/config.md is made from this file. Its links are relative to that page.
$schema: https://json-schema.org/draft/2020-12/schema
title: Top level
type: object
additionalProperties: false
properties:
  experiments:
    description: Named experiments. Each name is a Snakemake target, and a folder under `results/`.
    type: object
    additionalProperties:
      title: An experiment
      type: object
      additionalProperties: false
      required: [methods]
      properties:
        methods:
          description: Methods and variants, as a list, or as a list for each kind.
          type: [array, string, object]
          minItems: 1
          minProperties: 1
          items: {type: string}
          additionalProperties: {$ref: "#/$defs/names"}
        datasets:
          description: >-
            `kodak`, `imax`, `gb82`, `gb82-sc`, `hdr`, `photos` (five from scikit-image), `screen` (synthetic),
            [the clips](experiments.md#the-clips), or your own.
          $ref: "#/$defs/names"
          default: [photos]
        images:
          description: Only these images or sequences of the data sets.
          $ref: "#/$defs/names"
        kinds:
          description: >-
            Any of `rgb`, `bayer` and `dtdi`. Each method runs on those that it accepts. By default
            `rgb`, or the kinds under `methods`.
          $ref: "#/$defs/names"
        patterns:
          title: An experiment's patterns
          description: The colour filter patterns. A raw file has its own.
          type: object
          additionalProperties: false
          properties:
            bayer: {description: "GRBG (the default), RGGB, BGGR or GBRG.", type: string}
            dtdi: {description: BR (the default) or RB., type: string}
          default: {}
        upsamplers:
          description: >-
            Each frame is measured with all of them. Methods aim at `bilinear` if it is listed, and
            else at the first.
          $ref: "#/$defs/names"
          default: [bilinear]
        curves:
          description: With `own`, a coded picture is scored only under its method's own upsampler, except at QP 0. That saves time.
          type: string
          default: all
        metrics:
          description: >-
            [Built-in ones](metrics.md), or your own. CPSNR is always measured. By default SSIM, FSIM and
            your own are added; for sequences, the planes' PSNRs replace SSIM and FSIM; and `perceptual`
            adds SSIMULACRA2.
          $ref: "#/$defs/names"
        codecs:
          description: A list, or a mapping that gives each codec its own settings for this experiment.
          type: [array, string, object]
          minItems: 1
          minProperties: 1
          items: {type: string}
          additionalProperties:
            title: A codec within an experiment
            type: [object, "null"]
            additionalProperties: false
            properties:
              qps: {description: This codec's own QPs., $ref: "#/$defs/qps"}
              methods: {description: Only these of the experiment's methods., $ref: "#/$defs/names"}
              without: {description: All of its methods but these., $ref: "#/$defs/names"}
              anchor: {description: This codec's own anchor., type: string}
              upsampler: {description: One upsampler for every method., type: string}
              against:
                description: >-
                  Compare this codec's methods with the anchor as coded by an earlier codec. With `against: jpeg`,
                  the summary and the figures show what `mozjpeg` saves over plain JPEG.
                type: string
          default: [bypass, vvenc]
        qps:
          description: QPs, and ranges such as `0-51`.
          $ref: "#/$defs/qps"
          default: [22, 27, 32, 37]
        anchor:
          description: The method that the others are compared with. By default, and for a kind that lacks it, `a`, or else the first.
          type: string
        bd_qps:
          description: The QPs of BD figures. By default those from 22 to 37; all, if that leaves under four.
          $ref: "#/$defs/qps"
        bd_bands:
          description: In place of `bd_qps`, several ranges such as `[22-37, 7-22]`, each with its own BD figures.
          type: array
          minItems: 1
          items: {$ref: "#/$defs/qps"}
        bd_metrics:
          description: >-
            The metrics of RD curves and BD figures; `luma_psnr` may be one. By default all but SSIM, FSIM
            and single planes.
          $ref: "#/$defs/names"
        tables:
          description: "[More tables](../how-to/tables-and-figures.md#tables) to write, such as `jvet`."
          $ref: "#/$defs/names"
        figures:
          title: An experiment's figures
          description: Options for the figures. Each is also an option of `chromafit redraw`.
          type: object
          additionalProperties: false
          properties:
            methods: {description: "The methods to draw, in this order.", $ref: "#/$defs/names"}
            metric: {description: The metrics to draw. By default `bd_metrics`., $ref: "#/$defs/names"}
            qps: {description: Only these QPs., $ref: "#/$defs/qps"}
            rate: {description: "`bpp` (the default) or `kbit`. A sequence's is always kbit/s.", type: string}
            scale: {description: "`log` (the default) or `linear`, for the rate.", type: string}
            gain: {description: "A second panel, with each curve's distance from the anchor's. On by default.", type: boolean}
            width: {description: 1 (the default) or 2 columns of an IEEE page., type: [integer, string]}
            format: {description: "Any of `pdf`, `png` and `svg`. By default the first two.", $ref: "#/$defs/names"}
            title: {description: A title over each figure. On by default., type: boolean}
            crops:
              title: The figure of crops
              description: What the figure `crops` shows.
              type: object
              additionalProperties: false
              properties:
                image:
                  description: The image or sequence. By default the one whose scores differ most.
                  type: string
                box:
                  description: X,Y,WIDTH,HEIGHT. By default the 48x48 pixels where the methods differ most.
                  type: [array, string]
                  items: {type: integer}
                kind: {description: The kind to show. By default the first., type: string}
                codec: {description: The codec to show. By default the first that is not VTM., type: string}
                qp: {description: The QP to show. By default the middle one., type: integer}
                equal_bits: {description: "Code each method at the QP that gives about the anchor's bits.", type: boolean}
                errors: {description: "Error maps, all on one scale. Off by default.", type: boolean}
          default: {}
        matrix:
          description: "`paper` (BT.601 to three decimals), `bt601`, `bt709`, `bt2020` or `ycgco`."
          type: string
          default: paper
        range: {description: "`limited` or `full`.", type: string, default: limited}
        depth:
          description: >-
            8 or 10 bits. At 10, deep images are measured at 10 bits. A deep mosaic is always scored at
            its own depth.
          type: [integer, string]
          default: 8
        format: {description: 420 or 422., type: [integer, string], default: 420}
        dtdi_reading:
          description: "`paper` for [the paper's likely reading](../results/reproduction.md#conventions-that-the-paper-leaves-open) of DTDI."
          type: string
          default: ours
        bypass_qp:
          description: The QP that `rd` is told when there is no codec.
          type: integer
          minimum: 0
          maximum: 63
          default: 32
        transfer:
          description: "`pq` makes it [an HDR experiment](../how-to/test-on-hdr.md), with other defaults."
          type: string
        split_bits:
          description: Code each frame again with flat chroma, to estimate luma's and chroma's bits.
          type: boolean
          default: false
        timing:
          description: Record the times of subsampling, encoding and decoding. Only those columns differ from run to run.
          type: boolean
          default: false
        keep:
          description: >-
            Any of `reference`, `input`, `stream`, `decoded` and `picture`, to
            [write those files](../how-to/run-experiments.md#get-a-yuv-file-or-a-bitstream) for every point.
          type: [array, string, "null"]
          items: {type: string}
        reuse:
          description: Published runs, such as `vtm`, or results folders, whose rows [are taken in place of measuring](../how-to/reuse-results.md).
          type: [array, string, "null"]
          items: {type: [string, integer]}
  datasets:
    description: Your own data sets, and other addresses for the published ones.
    type: object
    additionalProperties:
      title: A data set
      type: object
      additionalProperties: false
      properties:
        folder: {description: "Its images. Subfolders and other files are passed over, and listed.", type: string}
        sequences: {description: "In place of `folder`, a folder of [sequences](inputs.md#sequences).", type: string}
        <<: &read_options
          start: {description: "The first frame of a sequence, from 0.", type: integer, minimum: 0}
          frames: {description: How many frames. By default all., type: integer, minimum: 1}
          rate:
            description: Frames a second, as `25`, `29.97` or `30000/1001`. By default the file's, or 25.
            type: [string, number]
          halve: {description: "Halve the width and height, which makes 4:2:0 usable.", type: boolean}
          size: {description: "As `1920x1080`, for raw files whose name does not say.", type: string}
          pixel_format: {description: "FFmpeg's name, for raw files whose name does not say.", type: string}
          stride: {description: "Bytes from one row of a raw mosaic to the next, with padding.", type: integer, minimum: 1}
        per_sequence:
          description: By a sequence's name, its own values for the keys from `start` to `stride`.
          type: object
          additionalProperties: {type: object, additionalProperties: false, properties: *read_options}
        white_level:
          description: The value of white in its 16-bit files, as 4095 for 12-bit data.
          $ref: "#/$defs/white_level"
          type: integer
        black_level:
          description: The value of black in its mosaics, where a file states none.
          type: integer
          minimum: 0
        nits: {description: "The cd/m2 that 1.0 stands for, in its linear OpenEXR files.", type: number, exclusiveMinimum: 0}
        urls:
          description: >-
            For the downloaded sets, addresses to try in order. `{file}` is the file's name, `{number}` its
            digits, and `#member` picks from a zip archive.
          $ref: "#/$defs/names"
  codecs:
    description: Settings for the codec of that name, or a new name for the codec in `type`.
    type: object
    additionalProperties:
      title: A codec
      type: [object, "null"]
      additionalProperties: false
      properties:
        type: {description: "Any of [the codecs](codecs.md), or `rule` for [your own rule](../how-to/replace-a-stage.md#another-encoder).", type: string}
        preset:
          description: The encoder's speed. By default `faster` (VVenC), `medium` (x264, x265) or 6 (aom). A list sweeps it.
          type: [string, integer, array]
          minItems: 1
          items: {type: [string, integer]}
        chroma_qp_offset:
          description: >-
            Added to chroma's QP, from -12 to 12, in `vvenc`, `vtm`, `x264` and `x265`. A list
            [sweeps it](../how-to/compare-fairly.md), with one codec for each value.
          type: [integer, array]
          minimum: -12
          maximum: 12
          minItems: 1
          items: {type: integer, minimum: -12, maximum: 12}
        structure:
          description: >-
            For sequences, `random-access` (the default), `low-delay` or `all-intra`. For `command` it is
            only a label.
          type: string
        options:
          description: >-
            More arguments for a built-in encoder. Picture formats take a mapping, of `optimize` and
            `progressive` (JPEG); `method`, `segments`, `sns_strength` and `filter_strength` (WebP); or `speed` (AVIF).
          type: [string, array, object]
        timeout:
          description: >-
            Seconds for one encode or decode, counted only while the program could run. By default two
            minutes plus twenty times the usual cost, and a day for `command`.
          type: number
          exclusiveMinimum: 0
        ffmpeg: {description: "The FFmpeg program. By default `CHROMAFIT_FFMPEG`, or else the embedded one.", type: string}
        path: {description: "For `vtm`, its build. By default `CHROMAFIT_VTM`, or else PATH.", type: string}
        config:
          description: For `vtm`, its all-intra configuration file, if that is not in `cfg/` above the binaries.
          type: string
        encode:
          description: For `command`, [the encoder's command line](../how-to/add-a-method.md#a-codec).
          type: [string, array]
        decode: {description: "For `command`, the decoder's.", type: [string, array]}
        files:
          description: For `command`, other files that its results depend on, such as weights.
          type: [string, array]
          items: {type: string}
        alignment: {description: "For `command`, sizes are padded to this multiple; 8 by default.", type: integer, minimum: 1}
        seconds:
          description: For `command`, CPU seconds a megapixel, for estimates; 10 by default.
          type: number
          exclusiveMinimum: 0
  variants:
    description: Settings for the method of that name, or a new name for a method, upsampler, demosaicker or metric.
    type: object
    additionalProperties:
      title: A variant
      type: object
      additionalProperties: false
      properties:
        method: {description: The method. By default the one of the variant's name., type: string}
        parameters:
          description: Values for its parameters. A list makes one variant for each, named like `blend(alpha=0.5)`.
          type: object
        label: {description: 'Its name in figures and tables. It may hold `{parameter}` and `$\alpha$`.', type: string}
        upsampler:
          description: >-
            The one that the method aims at, and that its figures use. With no `method`, the entry is a
            variant of this upsampler.
          type: string
        upsamplers: {description: Further upsamplers to measure the method with., $ref: "#/$defs/names"}
        demosaicker:
          description: >-
            For Bayer images, `ri` (the default), `bilinear`, `malvar`, `menon` or your own. With no
            `method`, the entry is a variant of this demosaicker.
          type: string
        metric: {description: "With no `method`, the entry is a variant of this metric.", type: string}
        matrix: {description: "The method's own matrix, such as `ycgco`, in place of the experiment's.", type: string}
        siting: {description: "`centre`, `left` or `top-left`, for `perceptual`, `joint` and `rd`.", type: string}
        effort: {description: "0 to 3, for `perceptual` and `joint`; 1 by default.", type: integer, minimum: 0, maximum: 3}
        closed_loop:
          description: Code it through [the closed loop](methods.md#the-closed-loop), with any codec.
          type: boolean
        full_chroma: {description: "Code the image as 4:4:4, with no method.", type: boolean}
  target:
    description: The experiment to run when none is named.
    type: string
    default: demo
  data:
    description: >-
      A folder with a subfolder for each public data set, such as `kodak/`, used before any download.
      By default `CHROMAFIT_DATA`.
    type: string
  images:
    description: A folder that replaces the data sets (`--images`). Results go to `results/NAME-images/`.
    type: string
  sequences:
    description: A folder of sequences that replaces the data sets (`--sequences`).
    type: string
  frames:
    description: How many frames to take of every sequence (`--frames`).
    type: integer
    minimum: 1
  halve:
    description: Halve every sequence's size (`--halve`).
    type: boolean
  skip_unreadable:
    description: Leave out the images that cannot be read, in place of stopping (`--skip-unreadable`).
    type: boolean
  white_level:
    description: The value of white, for every folder that gives none (`--white-level`).
    $ref: "#/$defs/white_level"
    type: integer
  black_level:
    description: The value of black, for every folder that gives none (`--black-level`).
    type: integer
    minimum: 0
  nits:
    description: The cd/m2 that 1.0 stands for, in every folder of OpenEXR files that gives none.
    type: number
    exclusiveMinimum: 0
  codec:
    description: A codec that replaces VVenC (`--codec`). Results go to `results/NAME-CODEC/`.
    type: string
  plugins:
    description: >-
      Python files, rule files or folders that [add methods](../how-to/add-a-method.md) and other parts.
      `methods/` is always read.
    $ref: "#/$defs/names"
$defs:
  white_level: {minimum: 256, maximum: 65535}
  names:
    type: [array, string, integer]
    minItems: 1
    items: {type: [string, integer]}
  qps:
    type: [array, string, integer]
    minItems: 1
    items: {type: [string, integer]}

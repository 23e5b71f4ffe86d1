$schema: https://json-schema.org/draft/2020-12/schema
description: chromafit's workflow configuration. config/README.md explains it in full.
type: object
additionalProperties: false
properties:
  target:
    description: The experiment to run when none is named.
    type: string
    default: demo
  data:
    description: A folder that holds kodak/, imax/, gb82/ and gb82-sc/. The default is CHROMAFIT_DATA.
    type: string
  images:
    description: A folder of images that replaces every experiment's data sets.
    type: string
  sequences:
    description: A folder of sequences that replaces every experiment's data sets.
    type: string
  frames:
    description: The number of frames to take of every sequence.
    type: integer
    minimum: 1
  halve:
    description: Halve every sequence's size.
    type: boolean
  skip_unreadable:
    description: Leave out the images that cannot be read, in place of stopping.
    type: boolean
  white_level:
    description: The value of white in the deep files of every folder that does not give its own.
    $ref: "#/$defs/white_level"
    type: integer
  black_level:
    description: Likewise, the value of black in mosaics whose files state none.
    type: integer
    minimum: 0
  codec:
    description: A codec that replaces VVenC in every experiment.
    type: string
  plugins:
    description: Python files, rule files, and folders of them, that add methods, upsamplers and metrics.
    $ref: "#/$defs/names"
  datasets:
    description: Your own data sets, and other addresses for the published ones.
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        folder: {type: string}
        urls: {$ref: "#/$defs/names"}
        sequences: {type: string}
        <<: &take
          start: {type: integer, minimum: 0}
          frames: {type: integer, minimum: 1}
          rate: {type: [string, number]}
          halve: {type: boolean}
          size: {type: string}
          pixel_format: {type: string}
        per_sequence:
          type: object
          additionalProperties: {type: object, additionalProperties: false, properties: *take}
        white_level: {$ref: "#/$defs/white_level", type: integer}
        black_level: {type: integer, minimum: 0}
  codecs:
    description: Settings of a codec, or a new name for a codec with other settings.
    type: object
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      properties:
        type: {type: string}
        preset: {type: [string, integer]}
        chroma_qp_offset: {type: integer, minimum: -12, maximum: 12}
        structure: {type: string}
        timeout: {type: number, exclusiveMinimum: 0}
        ffmpeg: {type: string}
        path: {type: string}
        config: {type: string}
        options: {type: [string, array, object]}
        encode: {type: [string, array]}
        decode: {type: [string, array]}
        files: {type: [string, array], items: {type: string}}
        alignment: {type: integer, minimum: 1}
        seconds: {type: number, exclusiveMinimum: 0}
  variants:
    description: Settings of a method, or a new name for a method, upsampler, demosaicker or metric with other settings.
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        method: {type: string}
        upsampler: {type: string}
        demosaicker: {type: string}
        metric: {type: string}
        siting: {type: string}
        effort: {type: integer, minimum: 0, maximum: 3}
        label: {type: string}
        parameters: {type: object}
        upsamplers: {$ref: "#/$defs/names"}
        closed_loop: {type: boolean}
        full_chroma: {type: boolean}
  experiments:
    description: Each name is a Snakemake target, and a folder under results/.
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [methods]
      properties:
        datasets: {$ref: "#/$defs/names", default: [photos]}
        images: {$ref: "#/$defs/names"}
        kinds: {$ref: "#/$defs/names"}
        patterns:
          type: object
          additionalProperties: false
          properties:
            bayer: {type: string}
            dtdi: {type: string}
          default: {}
        methods:
          type: [array, string, object]
          minItems: 1
          minProperties: 1
          items: {type: string}
          additionalProperties: {$ref: "#/$defs/names"}
        upsamplers: {$ref: "#/$defs/names", default: [bilinear]}
        curves: {type: string, default: all}
        metrics: {$ref: "#/$defs/names"}
        codecs:
          type: [array, string, object]
          minItems: 1
          minProperties: 1
          items: {type: string}
          additionalProperties:
            type: [object, "null"]
            additionalProperties: false
            properties:
              qps: {$ref: "#/$defs/qps"}
              methods: {$ref: "#/$defs/names"}
              without: {$ref: "#/$defs/names"}
              anchor: {type: string}
              upsampler: {type: string}
              against: {type: string}
          default: [bypass, vvenc]
        qps: {$ref: "#/$defs/qps", default: [22, 27, 32, 37]}
        bd_qps: {$ref: "#/$defs/qps"}
        bd_bands: {type: array, minItems: 1, items: {$ref: "#/$defs/qps"}}
        bd_metrics: {$ref: "#/$defs/names"}
        figures:
          type: object
          additionalProperties: false
          properties:
            methods: {$ref: "#/$defs/names"}
            metric: {$ref: "#/$defs/names"}
            qps: {$ref: "#/$defs/qps"}
            rate: {type: string}
            width: {type: [integer, string]}
            format: {$ref: "#/$defs/names"}
            title: {type: boolean}
            scale: {type: string}
            gain: {type: boolean}
            crops:
              type: object
              additionalProperties: false
              properties:
                image: {type: string}
                kind: {type: string}
                codec: {type: string}
                qp: {type: integer}
                box: {type: [array, string], items: {type: integer}}
                errors: {type: boolean}
          default: {}
        tables: {$ref: "#/$defs/names"}
        dtdi_reading: {type: string, default: ours}
        bypass_qp: {type: integer, minimum: 0, maximum: 63, default: 32}
        anchor: {type: string}
        matrix: {type: string, default: paper}
        range: {type: string, default: limited}
        depth: {type: [integer, string], default: 8}
        format: {type: [integer, string], default: 420}
        reuse: {type: [array, string, "null"], items: {type: [string, integer]}}
        keep: {type: [array, string, "null"], items: {type: string}}
        timing: {type: boolean, default: false}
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

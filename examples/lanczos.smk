# A method as one rule, which may call any program: here, FFmpeg's Lanczos scaler.
# Copy this file to methods/, and name `lanczos` in an experiment.
from chromafit import find_ffmpeg

PIXEL_FORMATS = {"8": "yuv420p", "10": "yuv420p10le"}


rule lanczos:
    input:
        image=PREPARED_IMAGE,
    output:
        yuv=method_output("lanczos", label="FFmpeg Lanczos", siting="centre"),
    params:
        ffmpeg=find_ffmpeg(),
        asked=frame_settings,
        matrix=lambda wildcards: frame_settings(wildcards)["matrix"].replace("paper", "bt601"),
        pixels=lambda wildcards: PIXEL_FORMATS[frame_settings(wildcards)["depth"]],
    shell:
        "{params.ffmpeg:q} -nostdin -v error -i {input.image:q} -vf "
        "scale=flags=lanczos+accurate_rnd+full_chroma_inp:out_chroma_loc=center"
        ":out_color_matrix={params.matrix}:out_range={params.asked[range]} "
        "-pix_fmt {params.pixels} -f rawvideo {output.yuv:q}"

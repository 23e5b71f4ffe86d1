"""The gain under decoders that we did not write: libjpeg, and FFmpeg's scaler."""

import runpy
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

import chromafit
from chromafit.common.arrays import Array
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.report.typesetting import Table

_PRECISE = "+full_chroma_int+accurate_rnd"
_SCALERS = {  # FFmpeg's filter, and the upsampler to aim at
    "no options": ("null", "copy"),
    "no options, aimed at bilinear": ("null", "bilinear"),
    f"flags=bilinear{_PRECISE}": (f"scale=flags=bilinear{_PRECISE}", "bilinear"),
    f"flags=bicubic{_PRECISE}": (f"scale=flags=bicubic{_PRECISE}", "bicubic"),
}


def _through_ffmpeg(image: Array, method: str, filter: str, upsampler: str) -> float:
    frame = chromafit.subsample(image, method, upsampler=upsampler, matrix="bt601")
    raw = f"-v error -f rawvideo -pix_fmt yuv420p -s {frame.width}x{frame.height} -i -"
    command = [find_ffmpeg(), *f"{raw} -vf {filter} -pix_fmt rgb24 -f rawvideo -".split()]
    rgb = subprocess.run(command, input=frame.tobytes(), capture_output=True, check=True).stdout
    return chromafit.cpsnr(image, np.frombuffer(rgb, np.uint8).reshape(image.shape))


def decoder_tables(datasets: dict[str, list[Array]]) -> list[Table]:
    jpeg_curve = runpy.run_path(str(Path(__file__).parents[1] / "examples/jpeg.py"))["jpeg_curve"]
    jpeg, scaler = [], []
    for name, images in datasets.items():
        curves = [(*jpeg_curve(image, "a"), *jpeg_curve(image, "joint")) for image in images]
        gains = [chromafit.bd_psnr(*pair) for pair in curves]
        jpeg.append(
            {
                "Data set": name,
                "Gain at equal size (dB)": f"{np.mean(gains):+.2f}",
                "Worst image (dB)": f"{min(gains):+.2f}",
                "BD-rate (%)": f"{np.mean([chromafit.bd_rate(*pair) for pair in curves]):+.1f}",
            }
        )
    for setting, (filter, upsampler) in _SCALERS.items():
        row = {"FFmpeg's scaler": setting.partition(",")[0], "joint aims at": upsampler}
        for method in ("a", "joint"):
            scores = [
                [_through_ffmpeg(i, method, filter, upsampler) for i in images]
                for images in datasets.values()
            ]
            row[f"{method} (dB)"] = f"{np.mean([np.mean(each) for each in scores]):.2f}"
        scaler.append(row)
    return [
        Table("joint against a, through JPEG", pd.DataFrame(jpeg), name="jpeg"),
        Table("CPSNR after FFmpeg's conversion to RGB", pd.DataFrame(scaler), name="ffmpeg"),
    ]

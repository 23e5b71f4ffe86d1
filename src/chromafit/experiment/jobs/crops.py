"""Magnified crops: the figure, and the page's sheets of each subject's worst region."""

import base64
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TextIO

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.measure import unpacked, upsampled_rgb
from chromafit.experiment.jobs.point_files import PointFiles
from chromafit.experiment.jobs.recipes import Batch
from chromafit.io.images import encode_image
from chromafit.metrics.psnr import psnr
from chromafit.report import crops
from chromafit.report.results import Results

_SIDE = 32


def crops_figure(results: Results, batches: list[Batch], log: TextIO) -> dict[str, bytes]:
    """From the files that `keep` would write. The batches hold the points that may be shown."""
    first = batches[0].points[0]
    setting = {"kind": batches[0].original.kind, "codec": first.codec} | (
        {} if first.qp is None else {"qp": first.qp}
    )
    formats = list(dict.fromkeys([*results.figures.formats, "png"]))  # which the page shows
    choices = results.figures.changed(crops=results.figures.crops | setting, formats=formats)
    with TemporaryDirectory() as root:
        chosen = crops.chosen_crops(results, choices, Path(root))
        row = chosen.rows.iloc[0]
        batch = next(
            b for b in batches if (b.original.dataset, b.original.image) == (row.dataset, row.image)
        )
        files, points = PointFiles(batch, log), {point.variant: point for point in batch.points}
        files.write("reference", batch.points[0], "", chosen.reference, chosen.frame)
        for method, path in zip(chosen.rows.method, chosen.pictures, strict=True):
            files.write("picture", points[method], points[method].own, path, chosen.frame)
        return crops.draw_crops(results, choices, chosen)


def crop_sheet(batch: Batch, frame: int = 0) -> dict[str, Any]:
    """Each method's uncoded crop, at the region where the first method's error is largest."""
    store, kind = FrameStore(batch.original), batch.original.capture
    prepared = next(store.prepared_frames(frame))
    peak = batch.original.scored_peak
    samples = prepared.samples * (255 / peak)
    rgb = quantise(store.developed(prepared.samples))
    tiles, region, scale = [], None, 1.0
    for point in batch.points:
        recipe = batch.frame(point)
        fitted = next(islice(store.clip(recipe).frames(), frame, None))
        fitted = replace(fitted, side_info=store.get(recipe).side_info[frame])
        source = store.source_of(prepared, recipe)
        deep = kind.sample(
            unpacked(recipe, fitted, source, peak)
            if recipe.inverse
            else upsampled_rgb(point.own, fitted, source, peak)
        )
        recon, sampled = quantise(store.developed(deep)), deep * (255 / peak)
        error = np.sqrt((np.atleast_3d(sampled - samples.astype(np.float32)) ** 2).mean(axis=2))
        if region is None:
            region = crops.worst_region(error, _SIDE)
            scale = max(1.0, float(np.ceil(error[region].max())))
        tiles.append(
            {
                "method": recipe.variant,
                "crop": _data_url(recon[region]),
                "error": _data_url(quantise(error[region] * (255 / scale))),
                "cpsnr": psnr(samples[region], sampled[region]),
            }
        )
    assert region is not None
    return {
        "dataset": batch.original.dataset,
        "image": batch.original.image,
        "kind": kind.name,
        "frame": frame if batch.original.sequence_info else None,
        "top": region[0].start,
        "left": region[1].start,
        "scale": scale,
        "original": _data_url(rgb[region]),
        "tiles": tiles,
    }


def _data_url(pixels: Array) -> str:
    return "data:image/png;base64," + base64.b64encode(encode_image(pixels)).decode()

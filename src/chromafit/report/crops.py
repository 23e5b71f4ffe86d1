"""The figure `crops`: one region of the reference, and of each method after the codec."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import uniform_filter

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError
from chromafit.demosaickers.develop import completed, developed
from chromafit.io.images import read_image
from chromafit.metrics.psnr import psnr
from chromafit.pixels.hdr import tone_mapped
from chromafit.pixels.kinds import Kind
from chromafit.report.curves import legend_label
from chromafit.report.figure_list import CROPS
from chromafit.report.figure_options import FigureOptions
from chromafit.report.labels import wrapped
from chromafit.report.loading import POINT
from chromafit.report.results import DATASET_NAMES, KIND_NAMES, Results
from chromafit.report.selection import Crops
from chromafit.report.style import INCHES, figure_files, set_label, styled, title_lines

Region = tuple[slice, slice]

_SIDE = 48
_DRIFT = 0.3  # dB; another processor or build may code a little differently
_MOST_ACROSS = 4  # crops in a column of a page
_WIDEST, _GAP, _LINE, _TITLE_LINE = 1.5, 0.04, 0.11, 0.145  # inches
_LETTERS_AN_INCH = 17


def _worst_region(error: Array, side: int) -> Region:
    """The square with the most squared error in an HxW map."""
    energy = uniform_filter(error.astype(np.float64) ** 2, side, mode="constant")
    centre = np.unravel_index(np.argmax(energy), energy.shape)
    top, left = (
        max(0, min(int(c) - side // 2, n - side)) for c, n in zip(centre, error.shape, strict=True)
    )
    return slice(top, top + side), slice(left, left + side)


def draw_crops(
    results: Results, choices: FigureOptions, crops: Crops, files: list[Path]
) -> dict[str, bytes]:
    """The figure's files. `files` are where those that `crops` names lie."""
    pictures, streams = files[: len(crops.rows) + 1], files[len(crops.rows) + 1 :]
    (reference, *shown), psnrs = _as_seen(results, crops, pictures)
    region, rows = _region(reference, shown, choices.crops.get("box")), crops.rows
    measured = (m for m in (*results.bd_metrics, *results.metrics) if rows[m.name].notna().any())
    metric = results.metric(choices.metrics[0]) if choices.metrics else next(measured)
    if streams:  # these points need not be in the table
        bits = [8 * sum(file.stat().st_size for file in each.glob("*.bin")) for each in streams]
        rows, metric = rows.assign(bits=bits, cpsnr=psnrs), results.metric("cpsnr")
    down = -(-len(pictures) // (_MOST_ACROSS * choices.width))
    across = -(-len(pictures) // down)
    letters = int(min(INCHES[choices.width] / across, _WIDEST) * _LETTERS_AN_INCH)
    captions = [["Reference"]]
    for _, row in rows.iterrows():
        lines = wrapped(legend_label(row, results.anchor(rows).aim.iloc[0]), letters)
        lines += [f"{results.qp_name(row.codec)} {row.qp:.0f}"] if streams else []
        lines += [] if pd.isna(row.bits) else [f"{row.bits / 1000:.1f} kbit"]
        decimals = 2 if metric.unit else metric.decimals
        captions.append([*lines, f"{row[metric.name]:.{decimals}f}{metric.unit}"])
    tiles = [each[region] for each in (reference, *shown)]
    title = _title(results, crops, metric.plain_label, at_equal_bits=bool(streams))
    with styled():
        figure = _figure(tiles, captions, across, choices, title if choices.title else "")
        return figure_files(figure, CROPS, choices.formats)


def _as_seen(
    results: Results, crops: Crops, pictures: list[Path]
) -> tuple[list[Array], list[float]]:
    """The reference and each picture as 8-bit sRGB, and each picture's CPSNR.

    That must be its row's score. A mosaic is developed, and PQ is tone-mapped.
    """
    first, rows = crops.rows.iloc[0], crops.rows
    kind = Kind.from_cells(first.kind, first.pattern)
    samples = [kind.samples_of(read_image(file, keep_depth=True)) for file in pictures]
    peak, expected = np.iinfo(samples[0].dtype).max, rows.cpsnr
    psnrs = [psnr(kind.scored(samples[0]), kind.scored(each), peak) for each in samples[1:]]
    if crops.frame is not None and results.frame_scores is not None:
        frames = rows[POINT].assign(frame=crops.frame).merge(results.frame_scores, "left")
        expected = frames.cpsnr.where(frames.remark == "")
    elif crops.frame is not None:
        expected = expected * np.nan
    for score, stated, file in zip(psnrs, expected, pictures[1:], strict=True):
        if not (np.isnan(stated) or np.isclose(score, stated, atol=_DRIFT)):
            raise ChromafitError(f"{file} does not give the table's score: measure it again")
    if results.is_pq and kind.name == "rgb":
        return [quantise(255 * tone_mapped(each / peak)) for each in samples], psnrs
    plain, name = Kind(kind.name, kind.pattern), f"{first.dataset}/{first.image}"
    development = completed(results.developments.get(name), samples[0], plain)
    return [quantise(developed(each, plain, peak, development)) for each in samples], psnrs


def _region(reference: Array, shown: list[Array], box: list[int] | None) -> Region:
    height, width = reference.shape[:2]
    if not box:
        rivals = np.array(shown if shown[1:] else [reference, *shown], np.float32)
        return _worst_region(np.sqrt(rivals.var(axis=0).sum(axis=2)), _SIDE)
    x, y, wide, tall = box
    if x + wide > width or y + tall > height:
        raise ChromafitError(f"the box {x},{y},{wide},{tall} does not lie inside {width}x{height}")
    return slice(y, y + tall), slice(x, x + wide)


def _title(results: Results, crops: Crops, metric: str, *, at_equal_bits: bool) -> str:
    """A line for the image, one for the codec, and one for what the captions give."""
    first, whole = crops.rows.iloc[0], "image" if crops.frame is None else "sequence"
    image = [DATASET_NAMES.get(first.dataset, first.dataset), first.image, KIND_NAMES[first.kind]]
    image += [] if crops.frame is None else [f"frame {crops.frame}"]
    image += ["tone-mapped from PQ"] if results.is_pq else []
    scores = f"{metric} of the whole {'picture' if at_equal_bits else whole}"
    if pd.isna(first.qp):
        return f"{', '.join(image)}\nNo codec; {scores}"
    point = (
        "about equal bits" if at_equal_bits else f"{results.qp_name(first.codec)} {first.qp:.0f}"
    )
    return f"{', '.join(image)}\n{results.codec_names[first.codec]} at {point}\n{scores}"


def _figure(
    tiles: list[Array], captions: list[list[str]], across: int, choices: FigureOptions, title: str
) -> Figure:
    """The tiles in centred rows, each over its error map and its caption. Sizes are in inches."""
    has_maps, width = choices.crops.get("errors", False), INCHES[choices.width]
    wide = min(width / across, _WIDEST) - _GAP
    tall, lines = wide * len(tiles[0]) / tiles[0].shape[1], title_lines(title, width)
    pictures = 2 * tall + _GAP if has_maps else tall
    top = _TITLE_LINE * len(lines) + 2 * _GAP
    step = pictures + _LINE * (max(map(len, captions)) + 1)
    height = top + step * -(-len(tiles) // across) + (0.45 if has_maps else 0)
    figure = Figure(figsize=(width, height))
    figure.suptitle("\n".join(lines), fontsize=8.5, y=1 - _GAP / height)
    errors = [np.sqrt(np.square(tile - tiles[0].astype(float)).mean(axis=2)) for tile in tiles]
    scale = max(1, np.ceil(np.percentile(errors[1:], 99.5)))

    def axes_at(left: float, down: float, size: tuple[float, float] = (wide, tall)) -> Axes:
        box = left / width, 1 - (down + size[1]) / height, size[0] / width, size[1] / height
        return figure.add_axes(box, frameon=False, xticks=[], yticks=[])

    for number, (tile, caption) in enumerate(zip(tiles, captions, strict=True)):
        row, column = divmod(number, across)
        in_row = min(across, len(tiles) - row * across)
        left = (width + _GAP) / 2 + (column - in_row / 2) * (wide + _GAP)
        (last := axes_at(left, top + row * step)).imshow(tile, interpolation="none")
        if has_maps and number:
            last = axes_at(left, top + row * step + tall + _GAP)
            scaled = last.imshow(errors[number], "magma", vmin=0, vmax=scale, interpolation="none")
        last.set_xlabel("x", fontsize=6.5, labelpad=2)
        set_label(last.xaxis.label, "\n".join(caption))
    if has_maps:
        bar = axes_at(0.15 * width, height - 0.45, (0.7 * width, 0.07))
        label = "RMS error of a pixel, in 8-bit steps"
        figure.colorbar(scaled, bar, orientation="horizontal", extend="max", label=label)
        bar.xaxis.set_major_locator(MaxNLocator(6))
    return figure

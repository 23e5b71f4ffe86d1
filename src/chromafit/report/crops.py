"""The figure `crops`: one region of the reference, and of each method after the codec."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError
from chromafit.demosaickers.develop import completed, developed
from chromafit.io.images import read_image
from chromafit.metrics.psnr import psnr
from chromafit.pixels.kinds import Kind
from chromafit.report.figure_options import FigureOptions
from chromafit.report.file_names import CROPS
from chromafit.report.labels import wrapped
from chromafit.report.loading import POINT
from chromafit.report.results import DATASET_NAMES, KIND_NAMES, Results
from chromafit.report.selection import Crops
from chromafit.report.style import INCHES, figure_files, set_label, set_title, styled

Region = tuple[slice, slice]

_SIDE = 48
_DRIFT = 0.3  # dB; another processor or build may code a little differently
_ACROSS = 4  # crops in a column of a page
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
    results: Results, choices: FigureOptions, crops: Crops, pictures: list[Path]
) -> dict[str, bytes]:
    """The figure's files. `pictures` are those that `crops` names."""
    reference, *shown = _as_seen(results, crops, pictures)
    region = _region(reference, shown, choices.crops.get("box"))
    metric = results.metric(choices.metrics[0]) if choices.metrics else results.metrics[0]
    across = min(len(shown) + 1, _ACROSS * choices.width)
    letters = int(INCHES[choices.width] / across * _LETTERS_AN_INCH)
    captions = [["Reference"]]
    for _, row in crops.rows.iterrows():
        score = f"{row[metric.name]:.{2 if metric.unit else metric.decimals}f}{metric.unit}"
        bits = [] if pd.isna(row.bits) else [f"{row.bits / 1000:.1f} kbit"]
        captions.append([*wrapped(row.label, letters), *bits, score])
    tiles = [each[region] for each in (reference, *shown)]
    title = _title(results, crops, metric.plain_label)
    with styled([title, *crops.rows.label]):
        figure = _figure(tiles, captions, across, choices, title)
        return figure_files(figure, CROPS, choices.formats)


def _as_seen(results: Results, crops: Crops, pictures: list[Path]) -> list[Array]:
    """The reference and each picture, which must give its row's score. A mosaic is developed."""
    first, rows = crops.rows.iloc[0], crops.rows
    kind = Kind.from_cells(first.kind, first.pattern)
    samples = [kind.samples_of(read_image(file, keep_depth=True)) for file in pictures]
    peak = np.iinfo(samples[0].dtype).max
    if crops.frame is not None and results.frame_scores is not None:
        rows = rows[POINT].assign(frame=crops.frame).merge(results.frame_scores)
    for row, shown, file in zip(rows.itertuples(), samples[1:], pictures[1:], strict=True):
        score = psnr(kind.scored(samples[0]), kind.scored(shown), peak)
        is_known = crops.frame is None or getattr(row, "remark", None) == ""
        if is_known and not np.isclose(score, row.cpsnr, atol=_DRIFT):
            raise ChromafitError(f"{file} does not give the table's score: measure it again")
    stated, plain = (
        results.developments.get(f"{first.dataset}/{first.image}"),
        Kind(kind.name, kind.pattern),
    )
    development = completed(stated, samples[0], plain)
    return [quantise(developed(each, plain, peak, development)) for each in samples]


def _region(reference: Array, shown: list[Array], box: list[int] | None) -> Region:
    height, width = reference.shape[:2]
    if not box:
        rivals = np.array(shown if shown[1:] else [reference, *shown], np.float32)
        return _worst_region(np.sqrt(rivals.var(axis=0).sum(axis=2)), _SIDE)
    x, y, wide, tall = box
    if x + wide > width or y + tall > height:
        raise ChromafitError(f"the box {x},{y},{wide},{tall} does not lie inside {width}x{height}")
    return slice(y, y + tall), slice(x, x + wide)


def _title(results: Results, crops: Crops, metric: str) -> str:
    first, whole = crops.rows.iloc[0], "image" if crops.frame is None else "sequence"
    what = f"{DATASET_NAMES.get(first.dataset, first.dataset)}: {first.image}"
    what += f", frame {crops.frame}" * (crops.frame is not None)
    coded = (
        "no codec"
        if pd.isna(first.qp)
        else f"{first.encoder}, {results.qp_name(first.codec)} {first.qp:.0f}"
    )
    return f"{what}, {KIND_NAMES[first.kind]}, {coded}. {metric} of the whole {whole}."


def _figure(
    tiles: list[Array], captions: list[list[str]], across: int, choices: FigureOptions, title: str
) -> Figure:
    has_maps, width = choices.crops.get("errors", False), INCHES[choices.width]
    errors = [np.sqrt(np.square(tile - tiles[0].astype(float)).mean(axis=2)) for tile in tiles[1:]]
    scale = max(1, np.ceil(np.percentile(errors, 99.5)))
    down, each = -(-len(tiles) // across), 1 + has_maps
    tall = each * (width / across - 0.03) * len(tiles[0]) / tiles[0].shape[1]
    height = (
        down * (tall + 0.115 * max(map(len, captions)) + 0.1)
        + 0.4 * has_maps
        + 0.36 * choices.title
    )
    figure = Figure(figsize=(width, height), layout="compressed")
    figure.get_layout_engine().set(w_pad=0.015, h_pad=0.015, wspace=0, hspace=0)  # type: ignore[union-attr, call-arg]
    grid = figure.subplots(down * each, across, squeeze=False, subplot_kw={"frameon": False})
    for axes in grid.flat:
        axes.set(xticks=[], yticks=[])
    for number, (tile, caption) in enumerate(zip(tiles, captions, strict=True)):
        row, column = divmod(number, across)
        (last := grid[each * row, column]).imshow(tile, interpolation="none")
        if has_maps and not number:  # it has no map, and its name takes that place
            grid[1, 0].text(0.5, 0.98, caption[0], size=6.5, ha="center", va="top")
            continue
        if has_maps:
            last = grid[each * row + 1, column]
            scaled = last.imshow(
                errors[number - 1], "magma", vmin=0, vmax=scale, interpolation="none"
            )
        last.set_xlabel("x", fontsize=6.5, labelpad=2)
        set_label(last.xaxis.label, "\n".join(caption))
    if has_maps:
        label = "RMS error of a pixel, in 8-bit steps"
        figure.colorbar(
            scaled, ax=grid, location="bottom", aspect=50, pad=0.02, extend="max", label=label
        )
    if choices.title:
        set_title(figure, title)
    return figure

"""The one list of an experiment's tables.

Which tables there are follows from its points and not from their scores, so the workflow can name
their files before it builds them.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import pandas as pd

from chromafit.common.errors import choose
from chromafit.metrics import CODED_METRICS, PLANE_METRICS
from chromafit.report.bd_tables import bd_quality_table, bd_rate_table, per_image_table
from chromafit.report.figure_list import CROPS, figure_names
from chromafit.report.jvet import jvet_table
from chromafit.report.overview import mismatch_table, overview_table, quality_table
from chromafit.report.pairs import pairs_table
from chromafit.report.paper import paper_tables
from chromafit.report.prediction import prediction_table
from chromafit.report.results import Results, own_upsampler
from chromafit.report.split_bits import split_bits_table
from chromafit.report.sweeps import SWEEPABLE, offset_sweeps, swept_in
from chromafit.report.tuned import tuned_table
from chromafit.report.typesetting import Table, suffixes_of


class _Offer(NamedTuple):
    name: str
    build: Callable[[Results], Table]
    is_usual: bool = True  # it says something new, so a run writes it unasked


@lru_cache(maxsize=8)
def _offers(results: Results) -> list[_Offer]:
    offers = [
        _Offer("summary", partial(overview_table, brief=True)),
        _Offer("overview", partial(overview_table, brief=False)),
        *_uncoded_offers(results),
        *_bd_offers(results),
    ]
    if offset_sweeps(results.coded):
        offers.append(_Offer("tuned", tuned_table))
    if results.rows.method.nunique() > 1:
        offers.append(_Offer("pairs", pairs_table, False))
    if results.column("luma_bits", results.coded).notna().any():
        offers.append(_Offer("split_bits", split_bits_table))
    return offers + [_Offer(*each) for each in paper_tables(results)]


def _uncoded_offers(results: Results) -> Iterator[_Offer]:
    if len(results.uncoded):
        has_others = len(own_upsampler(results.uncoded)) < len(results.uncoded)
        yield _Offer("quality", quality_table, has_others and results.groups != results.main_groups)
        for metric in dict.fromkeys([results.metrics[0], *results.bd_metrics]):
            build = partial(mismatch_table, metric=metric)
            yield _Offer(f"other_upsamplers{metric.suffix}", build, False)


def _bd_offers(results: Results) -> Iterator[_Offer]:
    coded = own_upsampler(results.coded)
    coded = coded[coded.codec.isin(list(filter(results.bd_qps, results.codec_names)))]
    rivals, measured = results.rivals(coded), {metric.name for metric in results.metrics}
    curves = results.coded.drop_duplicates(["kind", "codec", "method", "upsampler"])
    has_several = curves.duplicated(["kind", "codec"]).any() or len(results.codec_names) > 1
    for metric in results.bd_metrics:
        if kinds := set(coded.kind[coded[metric.name].notna()]):
            quality = "bd_psnr" if metric.name == "cpsnr" else f"bd_quality{metric.suffix}"
            builders = {f"bd_rate{metric.suffix}": bd_rate_table, quality: bd_quality_table}
            builders[f"bd_per_image{metric.suffix}"] = per_image_table
            for name, build in builders.items():
                yield _Offer(name, partial(build, metric=metric), has_several)
        if any(rivals.get((k, "vtm"), set()) & rivals.get((k, "vvenc"), set()) for k in kinds):
            yield _Offer(f"prediction{metric.suffix}", partial(prediction_table, metric=metric))
    if any(rivals.values()):
        is_usual = bool(measured & set(PLANE_METRICS) or results.sequence_sets)
        yield _Offer("jvet", partial(jvet_table, coded=False), is_usual)
        if measured & set(CODED_METRICS):
            yield _Offer("jvet_coded", partial(jvet_table, coded=True))


def table_names(results: Results) -> list[str]:
    """Every table that the experiment can give."""
    return [offer.name for offer in _offers(results)]


def usual_tables(results: Results) -> list[str]:
    """The tables that a run writes: those that add something, and those that are asked for."""
    usual = (offer.name for offer in _offers(results) if offer.is_usual)
    return list(dict.fromkeys([*usual, *results.more_tables]))


def usual_files(results: Results, *, with_crops: bool) -> list[str]:
    """The paths of the tables and figures that a run writes, within its folder."""
    tables = (f"tables/{name}.{end}" for name in usual_tables(results) for end in suffixes_of(name))
    figures = [*figure_names(results, results.figures), *([CROPS] if with_crops else [])]
    return [*tables, *(f"figures/{n}.{end}" for n in figures for end in results.figures.formats)]


@lru_cache(maxsize=32)  # the page shows them again
def build_table(results: Results, name: str) -> Table:
    """The table of that name. If the config asks for one that has no rows, it says so."""
    builders = {offer.name: offer.build for offer in _offers(results)}
    name = choose("table", name, dict.fromkeys([*builders, *results.more_tables]))
    table = builders[name](results) if name in builders else Table.empty()
    data = None if table.data is None else _with_parameters(table.data)
    return replace(
        table,
        name=name,
        cells=_with_parameters(table.cells),
        data=data,
        labels=results.labels,
        experiment=results.name,
    )


def _with_parameters(table: pd.DataFrame) -> pd.DataFrame:
    """Add a column for each swept parameter, after those of the codec, method and upsampler."""
    names = table.rename(columns=str.lower)
    columns, table = [name for name in names if name in SWEEPABLE], table.copy()
    sweeps = swept_in(names, columns)
    headings = Counter([*table, *(swept.parameter for swept in sweeps)])
    for swept in reversed(sweeps):
        is_shared = headings[swept.parameter] > 1
        heading = f"{swept.family} {swept.parameter}" if is_shared else swept.parameter
        after = list(names).index(columns[-1])
        table.insert(after + 1, heading, names[swept.column].map(swept.value))
    return table

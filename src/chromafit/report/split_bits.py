"""The table `split_bits`: how much of each bitstream is luma's, and how much chroma's."""

import pandas as pd

from chromafit.report import captions
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.typesetting import Table, number

_NOTE = (
    "Luma's bits are those of the same luma coded with flat chroma, headers included, and "
    "chroma's are the rest. That is an estimate. The share is of the mean bits."
)


def split_bits_table(results: Results) -> Table:
    records = []
    for kind, group, rows in results.by_group(own_upsampler(results.coded)):
        means = rows.groupby(["codec", "method", "qp"], sort=False)[["bits", "luma_bits"]].mean()
        for (codec, method, qp), (bits, luma) in means.dropna().iterrows():
            record = {"kind": kind, "dataset": group, "codec": codec, "method": method}
            records.append(record | {"qp": int(qp), "luma_bits": luma, "chroma_bits": bits - luma})
    data = pd.DataFrame(records)
    cells = {"Kind": data.kind.replace(KIND_NAMES), "Data set": data.dataset, "Codec": data.codec}
    cells |= {"Method": data.method, "QP": data.qp.map(str)}
    figures = {"Luma (kbit)": data.luma_bits / 1000, "Chroma (kbit)": data.chroma_bits / 1000}
    figures["Chroma's share (%)"] = 100 * data.chroma_bits / (data.luma_bits + data.chroma_bits)
    cells |= {heading: [number(value, 1) for value in each] for heading, each in figures.items()}
    through = f"through {captions.encoders(results)}, on {captions.material(results)}"
    title = "Mean bits of luma and of chroma"
    return Table(title, pd.DataFrame(cells), [_NOTE], data, caption=f"{title} {through}.")

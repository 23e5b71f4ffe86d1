"""Made-up measurements, whose right answers are known."""

import pandas as pd

from chromafit.report.tabulation import build_table, table_names


def measurements():
    """`lean` needs 0.9 of the anchor's bits, and the second setting saves a further tenth."""
    rows = []
    for dataset, image, level in (("x", "1", 30), ("x", "NA", 32), ("y", "007", 41)):
        for method, rate, gain in (("a", 1, 0), ("lean", 0.9, 2 if image == "007" else 1)):
            row = {"dataset": dataset, "image": image, "kind": "rgb", "method": method}
            row |= {"upsampler": "bilinear", "ssim": 0.9, "fsim": 0.9}
            rows.append(row | {"codec": "bypass", "cpsnr": level + gain})
            for codec, saving in (("plain", 1), ("tuned", 0.9)):
                for qp in (22, 27, 32, 37):
                    bits = 1e6 * rate * saving / 2 ** (qp / 6)
                    rows.append(
                        row | {"codec": codec, "qp": qp, "bits": bits, "cpsnr": level - qp / 4}
                    )
    return pd.DataFrame(rows).assign(encoder="Made-up 1", width=1000, height=500)


def every_table(results):
    """Every table that the results can give, by its name."""
    return {name: build_table(results, name) for name in table_names(results)}


def texts_of(results):
    return {
        name: text for each in every_table(results).values() for name, text in each.files().items()
    }

"""measurements.csv as spreadsheets save it, and without its manifest."""

import json

import pandas as pd
import pytest
from support.measurements import measurements

from chromafit import ChromafitError, Notice
from chromafit.report.results import load_results


def loaded(folder, text, encoding="utf-8"):
    (folder / "manifest.json").write_text(json.dumps({"experiment": {"name": "x"}}))
    (folder / "measurements.csv").write_text(text, encoding, newline="")
    return load_results(folder).rows


TABLE = measurements().round({"bits": 0}).astype({"bits": "Int64"})
CLEAN = TABLE.to_csv(index=False)
GROUPED = TABLE.assign(
    bits=[f"{b:,}".replace(",", ".") if b is not pd.NA else "" for b in TABLE.bits]
)


@pytest.mark.parametrize(
    "text",
    [
        TABLE.to_csv(index=False, sep=";", decimal=","),
        GROUPED.to_csv(index=False, sep=";", decimal=","),
        TABLE.to_csv(index=False, decimal=","),
        TABLE.to_csv(index=False, sep="\t", lineterminator="\r\n"),
        "sep=;\n" + TABLE.to_csv(index=False, sep=";"),
        "My results,,\n\n" + CLEAN + ",,,\n\n",
        TABLE.rename(columns=lambda name: f" {name.upper()} ").to_csv(index=False),
        CLEAN.replace("rgb", "RGB").replace("\n", ",\n"),
    ],
    ids=lambda text: repr(text[:24]),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_any_saving_gives_the_same_rows(tmp_path, text, encoding):
    pd.testing.assert_frame_equal(loaded(tmp_path, text, encoding), loaded(tmp_path, CLEAN))


def test_a_bad_cell_is_named_by_row_and_column(tmp_path):
    with pytest.raises(ChromafitError, match=r"row 4, column cpsnr: '24\.5 dB' is not a number"):
        loaded(tmp_path, "A title\n" + CLEAN.replace("24.5", "24.5 dB", 1))


def test_without_a_manifest_each_assumption_is_named(tmp_path):
    TABLE.assign(mae=100 - TABLE.cpsnr).to_csv(tmp_path / "measurements.csv", index=False)
    with pytest.warns(Notice) as noted:
        load_results(tmp_path)
    text = " ".join(str(each.message) for each in noted)
    for assumed in "anchor a (--anchor)", "QP 22, 27, 32, 37 (--bd-qps)", "which way mae is":
        assert assumed in text


def test_both_spellings_of_an_accent_name_one_image(tmp_path):
    text = TABLE.assign(image=TABLE.image + "\xe9").to_csv(index=False)
    mixed = loaded(tmp_path, text.replace("\xe9", "e\u0301", 1))
    pd.testing.assert_frame_equal(mixed, loaded(tmp_path, text))

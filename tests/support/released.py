"""Comparing a study that a release ran with the same study as it runs today."""

import pandas as pd
import pytest

_CHANGED = "perceptual-loop"  # the one method in those studies whose samples are not as they were


def encodes_logged(folder):
    """The logs of the jobs that ran an encoder, but for those of the changed method."""
    logs = (log for log in folder.glob("work/logs/**/*.log") if _CHANGED not in log.parts)
    return [str(log.relative_to(folder)) for log in logs if "encoding at" in log.read_text()]


def assert_same_rows(now, then):
    """Every row and column of `then` must be as it was, but for the changed method's scores."""
    is_changed = then.method == _CHANGED
    of_samples = then.columns.intersection(["cpsnr", "mae", "luma_psnr", "samples_sha256"])
    others = then.columns.drop(of_samples)
    pd.testing.assert_frame_equal(now[others], then[others])
    pd.testing.assert_frame_equal(now[then.columns][~is_changed], then[~is_changed])
    if is_changed.any():
        assert list(now.cpsnr[is_changed]) == pytest.approx(list(then.cpsnr[is_changed]), abs=0.3)

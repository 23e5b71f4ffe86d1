import re

import pytest

from chromafit import ChromafitError
from chromafit.experiment.config.experiments import check_names, resolve_experiment
from chromafit.experiment.config.files import load_config

CLEAN = """experiments:
  mine:
    datasets: [kodak]
    methods: [a, igd]
    qps: [30, 31, 32]
    format: 420
"""


@pytest.fixture
def resolve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").mkdir()

    def resolved(text=CLEAN, encoding="utf-8", name="mine", **overrides):
        (tmp_path / "config/config.yaml").write_bytes(text.encode(encoding))
        check_names(config := load_config(overrides))
        return resolve_experiment(name, config)

    return resolved


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("[kodak]", "Kodak"),
        ("[a, igd]", "A, IGD, igd"),
        ("[30, 31, 32]", "30-32"),
        ("[30, 31, 32]", "[32, 30-31, '31']"),
        ("420", "4:2:0"),
        ("methods", "Methods"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_untidy_configs_mean_the_same(resolve, old, new, encoding):
    assert resolve(CLEAN.replace(old, new), encoding) == resolve()


def test_one_qp_and_the_whole_range(resolve):
    for written, qps in (("32", [32]), ("0-51", list(range(52)))):
        assert resolve(CLEAN.replace("[30, 31, 32]", written)).codings[1].qps == qps


def test_command_line_values_arrive_as_text(resolve):
    changed = resolve(experiments={"mine": {"qps": ["5"], "timing": "true", "bypass_qp": "7"}})
    assert (changed.codings[1].qps, changed.timing, changed.bypass_qp) == ([5], True, 7)
    assert changed.datasets == ["kodak"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("qps", "qp", "unknown key 'qp'. Did you mean 'qps'"),
        ("experiments", "experiment", "Did you mean 'experiments'"),
        ("igd", "idg", "Did you mean 'igd'"),
        ("kodak", "kodac", "Did you mean 'kodak'"),
        ("32", "64", "QP 64 is outside vvenc's range, 0 to 63"),
        ("32", "-1", "QP -1 is outside"),
        ("32", "40-35", "rising range"),
        ("igd", "gd", "takes bayer images"),
        ("420", "422", "cannot code the format 422"),
        ("format: 420", "qps: 5", "line 6: 'qps' is repeated"),
        ("[a, igd]", "", "methods: it has no value"),
        ("[a, igd]", "[a, igd", "config.yaml, line"),
        ("mine", "../up", "may hold only"),
        ("mine", "published", "is for finished runs"),
        ("format: 420", "codecs: {vvenc: {methods: [joint]}}", "none of the experiment's"),
    ],
)
def test_mistakes_are_named(resolve, old, new, message):
    with pytest.raises(ChromafitError, match=re.escape(message)):
        resolve(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("listed", "aim"), [("copy, bilinear", "bilinear"), ("bicubic, copy", "bicubic")]
)
def test_methods_aim_at_bilinear_wherever_it_is_listed(resolve, listed, aim):
    assert resolve(f"{CLEAN}    upsamplers: {listed}").variants["rgb"][0].upsampler == aim


def test_one_switch_gives_the_vtm_run_its_own_folder(resolve):
    beyond = resolve(name="beyond", codec="VTM")
    assert beyond.name == "beyond-vtm"
    assert [(c.name, c.type, c.settings) for c in beyond.codings[1:]] == [
        ("vtm", "vtm", {}),
        ("vtm-rgb", "vtm", {"chroma_qp_offset": -4}),
    ]
    assert resolve(name="tables", codec="vtm").name == "tables"

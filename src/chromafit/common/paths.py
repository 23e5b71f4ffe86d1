"""Where the workflow's own files are, and the patterns of the files that its rules make."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from chromafit.common.digests import digest_values

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries workflow/, config/, envs/ and the published VTM runs inside the package.
BUNDLE = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
WORKFLOW = BUNDLE / "workflow"
SNAKEFILE = str(WORKFLOW / "Snakefile")  # for `include`, or as a `module`
CONDA_ENVIRONMENT = BUNDLE / "envs" / "chromafit.yaml"
PAPER_FIGURES = BUNDLE / "config" / "paper_figures.csv"
PUBLISHED_RUNS = BUNDLE / "results" / "published"
TEMPLATES = PACKAGE / "report" / "templates"

PROJECT_PLUGINS = Path("methods")
DOWNLOADS = Path("work/data")
ENCODES = Path("work/cache/encodes")
STAGES = Path("work/stages")
LOGS = Path("work/logs")
MEASUREMENTS, MANIFEST, FRAME_SCORES = "measurements.csv", "manifest.json", "frames.csv"

# Snakemake patterns. Under work/, a name stands as its `slug`. These wildcards need a word:
#   kind   rgb, bayer or dtdi; with another demosaicker than the default, as in bayer-by-menon
#   fit    empty, or what the frames are made for: .qp32, .qp32.low-delay, .bt601-full
#   qp     one QP; several, as in 22_27_32_37; or `none`, for no codec
#   frame  empty for a still or a whole sequence; .00007 for one of its frames
DOWNLOADED = f"{DOWNLOADS}/{{dataset}}/{{experiment}}.json"
IMAGE = f"{STAGES}/{{experiment}}/{{dataset}}/{{image}}/{{kind}}"
SOURCE, SAMPLES = f"{IMAGE}/source.ppm", f"{IMAGE}/samples.npy"
METHOD = f"{IMAGE}/{{method}}"
FRAMES, FRAMES_RECORD = f"{METHOD}/input{{fit}}.y4m", f"{METHOD}/input{{fit}}.json"
POINT = f"{METHOD}/{{codec}}/qp{{qp}}"
LOOPED_FRAMES, STREAMS = f"{POINT}/looped.y4m", f"{POINT}/streams"
BLOCK = f"{STAGES}/{{experiment}}/_scores/{{dataset}}/{{kind}}/{{method}}/{{codec}}/{{block}}"
SCORES, REUSED_SCORES = f"{BLOCK}.csv", f"{BLOCK}.reused"
REFUSED_BLOCKS = f"{STAGES}/{{experiment}}/refused.txt"
MERGED_CONFIG = f"{STAGES}/{{experiment}}/config.yaml"
RESULTS = "results/{experiment}"
FILES = f"{RESULTS}/files/{{dataset}}/{{image}}/{{kind}}"
TABLE_NAMES = (
    r"summary|overview|quality|tuned|pairs|split_bits|jvet|jvet_coded|comparison|beside_the_paper"
    r"|table[1-4]_[\w-]+"
    r"|(other_upsamplers|prediction|bd_rate|bd_psnr|bd_quality|bd_per_image)(_[^/]+)?"
)
FIGURE_NAMES = (
    r"(rd|frames|tuned|sweep)_(rgb|bayer|dtdi)_[^/]+|crops|distortion_surface|descent_path"
)

# What a user's rule can read.
PREPARED_IMAGE, DEEP_IMAGE = f"{IMAGE}/8bit{{frame}}.ppm", f"{IMAGE}/16bit{{frame}}.ppm"
REFERENCE_IMAGE = f"{IMAGE}/reference{{frame}}.png"
ENCODER_INPUT, DECODED_FRAME = f"{POINT}/input.y4m", f"{POINT}/decoded{{frame}}.y4m"
PICTURE = f"{POINT}/{{upsampler}}/picture{{frame}}.png"

# What a user's rule writes. The name of its method, upsampler or metric replaces NAME.
METHOD_OUTPUT = f"{METHOD}/NAME/input{{fit}}/frame{{frame}}.yuv"
UPSAMPLER_OUTPUT = f"{POINT}/NAME/upsampled{{frame}}.png"
METRIC_OUTPUT = f"{POINT}/{{upsampler}}/NAME/score{{frame}}.txt"


def package_folder(name: str) -> Path:
    """Where an installed package lies. It is not imported."""
    spec = find_spec(name)
    assert spec and spec.origin
    return Path(spec.origin).parent


@cache
def slug(name: str) -> str:
    """A form of the name that is safe in paths, wildcards and commands, on any file system."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", name):
        return name
    plain = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40]
    return f"{plain or 'image'}.{digest_values(name)[:8]}"


def file_word(name: str) -> str:
    """A swept codec's name as a part of a figure's or a table's, without brackets or spaces."""
    return re.sub(r"[^\w-]+", "_", name.removesuffix(")"))


def escaped(name: str) -> str:
    """Percent-encode the characters that a path or a Snakemake wildcard cannot hold."""
    return re.sub(r"[%/{}<>\x00-\x1f]", lambda found: quote(found[0], safe=""), name)


def qp_wildcard(*qps: int | None) -> str:
    return "_".join("none" if qp is None else str(qp) for qp in qps)


def frame_wildcard(number: int | None) -> str:
    return "" if number is None else f".{number:05}"


def log_for(pattern: str) -> str:
    """The log of the job that makes this output."""
    return f"{LOGS}/{pattern.removeprefix(f'{STAGES}/').removeprefix('results/')}.log"

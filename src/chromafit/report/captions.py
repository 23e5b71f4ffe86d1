"""The words of captions and notes: what is measured, on what, and against what."""

from collections.abc import Callable, Iterable

from chromafit.demosaickers import DEFAULT_DEMOSAICKER, NO_DEMOSAICKER
from chromafit.report.deltas import NOISE, controls
from chromafit.report.loading import miscount_note
from chromafit.report.results import DATASET_NAMES, KIND_NAMES, Results
from chromafit.subsamplers import NOISE_CONTROL

ZEROS_NOTE = "It counts unsampled colours as exact zeros, which adds 1.76 dB to every CPSNR."
SAVING = "Below zero is a saving."
_NOISE_NOTE = (
    f"A figure {NOISE} is no gain or loss. It is no larger than the most that averaging moves, on "
    f"any member of its data set, when it is only rounded differently ({NOISE_CONTROL})."
)


def listed(words: Iterable[str]) -> str:
    """The words as in "a, b and c"."""
    *first, last = [*words] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def material(results: Results, kind: str = "") -> str:
    """The images, as in "24 images of Kodak, as RGB and Bayer"; or as one `kind` alone."""
    sets = [
        f"{count} {'sequence' if name in results.sequence_sets else 'image'}"
        f"{'s' if count > 1 else ''} of {DATASET_NAMES.get(name, f'the set {name}')}"
        for name, count in results.rows.groupby("dataset", sort=False).image.nunique().items()
    ]
    kinds = [kind] if kind else results.rows.kind.unique()
    return f"{listed(sets)}, as {listed(KIND_NAMES.get(each, each) for each in kinds)}"


def anchor_name(results: Results, form: str = "{label} with {aim} upsampling") -> str:
    """The anchor of all of the experiment's codecs, if they have the same one."""
    coded = [rows for _, rows in results.coded.groupby("codec")] or [results.rows]
    anchors = {results.anchors_in_words(rows, form) for rows in coded}
    return "each codec's anchor" if len(anchors) > 1 else anchors.pop()


def encoders(results: Results) -> str:
    return listed(results.coded.encoder.unique())


def comparison(results: Results) -> str:
    """The setting of BD figures: "through VVenC, on 24 images of Kodak, as RGB, against ..."."""
    return f"through {encoders(results)}, on {material(results)}, against {anchor_name(results)}"


def conventions(
    results: Results,
    on: str,
    *,
    against: Callable[[str], str] | None = lambda codec: codec,
    bands: bool = False,
) -> list[str]:
    """Notes that give the method of BD figures, and each codec's settings, QPs and anchor.

    `against` gives, for each codec, the one whose anchor it is set against; None names no anchor.
    With `bands`, the QPs of every band are listed, and else those of the first.
    """
    lines = [f"BD figures are on {on} unless said, by PCHIP, image by image and then averaged."]
    for codec, name in results.codec_names.items():
        listed_bands = list(results.bands_of(codec).values())[: None if bands else 1]
        qps = " and ".join(", ".join(map(str, band)) for band in listed_bands)
        versus = _versus(results, codec, against(codec)) if against else ""
        lines.append(f"{codec}: {name}, {results.qp_name(codec)} {qps}{versus}.")
    notes = [" ".join(lines)]
    if len(controls(results.coded)):
        notes.append(_NOISE_NOTE)
    if direct := ", ".join(map(results.label, results.direct_methods)):
        notes.append(f"The whole curves of {direct} are set against those QPs of the anchor's.")
    if results.miscounted:
        notes.append(miscount_note(results.miscounted))
    return notes


def _versus(results: Results, codec: str, other: str) -> str:
    anchor = results.anchors_in_words(results.coded[results.coded.codec == other])
    return f", against {anchor}" + ("" if other == codec else f" through {other}")


def mosaic_notes(results: Results) -> list[str]:
    """Notes on how Bayer and DTDI images were demosaicked and scored."""
    used = {m: name for m, name in results.demosaickers.items() if name != NO_DEMOSAICKER}
    others = [f"{n} for {results.label(m)}" for m, n in used.items() if n != DEFAULT_DEMOSAICKER]
    usual = f"{DEFAULT_DEMOSAICKER} otherwise" if others else DEFAULT_DEMOSAICKER
    notes = [f"Bayer images are demosaicked by {', '.join([*others, usual])}."] if used else []
    if results.reads_dtdi_as_in_paper:
        notes.append(f"DTDI images follow the paper's likely reading. {ZEROS_NOTE}")
    return notes

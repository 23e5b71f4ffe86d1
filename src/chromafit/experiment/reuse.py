"""Which of a sweep's points the runs under `reuse` hold. The rule `reuse` checks their samples."""

import json
import os
from collections import Counter
from pathlib import Path

from chromafit.codecs import BY_RULE
from chromafit.common.digests import digest_text
from chromafit.common.errors import ChromafitError, error_context
from chromafit.common.paths import FRAME_SCORES, MANIFEST, MEASUREMENTS, PUBLISHED_RUNS, slug
from chromafit.experiment.blocks import TRAINED, Block, Qps
from chromafit.experiment.manifest import describe_codec, describe_parts
from chromafit.experiment.stages.settings import Original, Settings
from chromafit.experiment.stages.stored import MANIFEST_FORMAT, POINT, read_rows
from chromafit.experiment.sweep import Sweep

_PROGRAMS = "version", "setup_sha256"


class FinishedRun:
    """A folder of results, whose tables are those that its manifest records."""

    def __init__(self, name: str, own: Path) -> None:
        """`name` is a published run's, or a folder. `own` is the folder that this run writes."""
        folder, published = Path(name).expanduser(), PUBLISHED_RUNS / Path(name).name
        if "/" not in name and published.is_dir() and not (folder / MEASUREMENTS).exists():
            folder = published
        # A manifest holds no path of the machine.
        self.folder, self.name = folder, folder.name if folder.is_absolute() else folder.as_posix()
        hint = (
            f". For the published run, write `reuse: {folder.name}`" if published.is_dir() else ""
        )
        with error_context(f"cannot reuse {name}"):
            if folder.resolve() == own.resolve():
                raise ChromafitError(f"this run would replace it. Reuse a copy of it{hint}")
            if not folder.is_dir():
                raise ChromafitError(f"there is no such folder{hint}")
            try:
                self._read()
            except (KeyError, TypeError, json.JSONDecodeError) as error:
                raise ChromafitError(f"its {MANIFEST} is damaged") from error

    def _read(self) -> None:
        self.manifest: Settings = json.loads((self.folder / MANIFEST).read_bytes())
        if self.manifest["format"] < MANIFEST_FORMAT:
            raise ChromafitError(
                "it is too old to check, since its rows have no checksums. Run its experiment "
                "again, without `reuse`: the encodes in its work/ folder still count."
            )
        if self.manifest["format"] > MANIFEST_FORMAT:
            raise ChromafitError("a later release wrote it; upgrade chromafit")
        recorded = {MEASUREMENTS: self.manifest["measurements_sha256"]}
        if "frames_sha256" in self.manifest:
            recorded[FRAME_SCORES] = self.manifest["frames_sha256"]
        for name, checksum in recorded.items():
            if digest_text((self.folder / name).read_bytes()) != checksum:
                raise ChromafitError(f"its {name} is damaged, or was edited")
        self.tables = [str(self.folder / name) for name in recorded]
        images, codecs = self.manifest["inputs_sha256"], self.manifest["codecs"]
        variants = self.manifest["experiment"]["variants"]
        methods = {(kind, v["name"]): _method_key(v) for kind in variants for v in variants[kind]}
        self.codecs, self.parts = codecs, self.manifest["parts"]
        self.points = set[tuple[str, ...]]()  # each under its image's name, and its file's hash
        for row in read_rows(self.folder / MEASUREMENTS):
            dataset, image, kind, method, *rest = (row[key] for key in POINT)
            name = next(n for n in (f"{dataset}/{image}", f"{dataset}/{image[1:]}") if n in images)
            self.points |= {(n, kind, methods[kind, method], *rest) for n in (name, images[name])}


def _method_key(variant: Settings) -> str:
    """A key for a method and its settings, whatever a config calls the variant."""
    defaults = {"closed_loop": False, "full_chroma": False, "demosaicker": "ri", "matrix": ""}
    traits = [variant.get(key, default) for key, default in defaults.items()]
    return json.dumps([variant["method"], variant["parameters"], *traits], sort_keys=True)


class Reuse:
    """Splits a sweep's blocks into those that finished runs hold, and those to measure."""

    def __init__(self, sweep: Sweep, own: Path) -> None:
        self._sweep, self.runs = sweep, [FinishedRun(name, own) for name in sweep.settings.reuse]
        for at, run in enumerate(self.runs):
            if namesakes := sum(r.name.partition(" (")[0] == run.name for r in self.runs[:at]):
                run.name += f" ({namesakes + 1})"
        recorded = "measurements_sha256", "versions"
        self.sources = {run.name: {key: run.manifest[key] for key in recorded} for run in self.runs}
        self._parts = describe_parts(sweep)
        self.borrowed: dict[str, Settings] = {}  # the manifest's entries of missing codecs
        self._rows = Counter[str]()  # by why they are not taken

    def split(self, block: Block) -> list[tuple[Block, list[Settings]]]:
        """The block's parts. Each has the runs that hold it, for `StoredRows`; or none."""
        if not self.runs:
            return [(block, [])]
        matches = {run: self._match(run, block) for run in self.runs}
        usable = {run: match for run, match in matches.items() if isinstance(match, dict)}
        why = "which are not there" if usable else str(next(iter(matches.values())))
        parts: dict[tuple[Qps, bool], list[Original]] = {}
        for original in block.originals:
            held = [qp for qp in block.qps if self._is_held(usable, block, original, qp)]
            rest = [qp for qp in block.qps if qp not in held]
            for qps, reason in (held, ""), (rest, why):
                if qps:
                    parts.setdefault((tuple(qps), not reason), []).append(original)
                self._rows[reason] += sum(len(block.upsamplers(qp)) for qp in qps)
        return [
            (block.narrowed(originals, qps), list(usable.values()) if is_held else [])
            for (qps, is_held), originals in parts.items()
        ]

    def _is_held(
        self, runs: dict[FinishedRun, Settings], block: Block, original: Original, qp: int | None
    ) -> bool:
        item = self._sweep.item(original.dataset, slug(original.image))
        method = original.kind, _method_key(vars(block.variant))
        return all(
            any(
                (image, *method, upsampler, codec, "" if qp is None else str(qp)) in run.points
                for run, match in runs.items()
                if upsampler in match["upsamplers"]
                for codec in match["codecs"]
                for image in (f"{item.dataset}/{item.name}", item.digest)
            )
            for upsampler in block.upsamplers(qp)
        )

    def _match(self, run: FinishedRun, block: Block) -> Settings | str:
        """The run's codecs and upsamplers that are the same as the block's; or else why none is."""
        sweep, coding = self._sweep, block.coding
        for name, version in self._parts["metrics"].items():
            if not version or run.parts["metrics"].get(name) != version:
                return f"for the metric {name}, which is not there or has changed"
        if block.experiment.split_bits and not run.manifest["experiment"].get("split_bits"):
            return "whose bits were not split there"
        ours, setup = describe_codec(sweep, coding), block.setup
        ours = self.borrowed.get(coding.name, {}) | {k: v for k, v in ours.items() if v is not None}
        tests = {
            "is not there": ["type"],
            "had other settings": ["arguments_sha256", "cut_from_sequences"],
            "had another version or configuration": list(_PROGRAMS),
        }
        first = block.originals[0]
        if (recipe := block.recipe(first, "")).inverse == TRAINED:
            return "whose inverse reads files that a rule makes"
        if not any(row for row, _ in recipe.siting):
            tests["was not told their siting"] = ["top_left_arguments"]
        if setup and setup.names_absent_paths:
            tests["named other paths"] = ["paths_sha256"]
        if not first.rate:
            tests["had other settings"].remove("cut_from_sequences")
        codecs = {} if coding.type == BY_RULE else run.codecs
        for why, keys in tests.items():  # what only a missing program could tell is not compared
            known = {key: ours[key] for key in keys if key in ours}
            if not (codecs := {n: c for n, c in codecs.items() if known.items() <= c.items()}):
                return f"for {coding.name}, which {why}"
        if setup and setup.missing:  # all of its rows must then be of this one version
            self.borrowed.setdefault(coding.name, next(iter(codecs.values())))
        stored = run.parts["upsamplers"]
        return {
            "name": run.name,
            "folder": os.fspath(run.folder),
            "has_frames": bool(first.rate) and "frames_sha256" in run.manifest,
            "has_luma_bits": block.experiment.split_bits,
            "codecs": list(codecs),
            "upsamplers": [
                n for n, v in self._parts["upsamplers"].items() if v and v == stored.get(n)
            ],
        }

    def summary(self) -> str:
        """How many rows are taken, and why the others are not. Call it after `split`."""
        names, rows = ", ".join(run.name for run in self.runs), +self._rows
        text = f"{rows['']} of {rows.total()} rows are taken from {names}, if their checksums agree"
        reasons = "; ".join(f"{count} {why}" for why, count in rows.most_common() if why)
        return f"{text}. Not taken: {reasons}" if reasons else text

"""Each rule's job, as its input files, its `params` and its cost. Nothing here writes a file."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from chromafit.codecs import BYPASS, NATIVE
from chromafit.common import paths
from chromafit.common.errors import ChromafitError
from chromafit.common.lists import as_names
from chromafit.common.paths import escaped, frame_wildcard, slug
from chromafit.datasets.catalogue import pixel_checksums
from chromafit.demosaickers import DEFAULT_DEMOSAICKER
from chromafit.experiment.blocks import BY, Block, named
from chromafit.experiment.manifest import describe_sweep, without_machine_paths
from chromafit.experiment.reuse import Reuse
from chromafit.experiment.stages.settings import Original, Settings
from chromafit.experiment.stages.stored import POINT
from chromafit.experiment.sweep import Sweep
from chromafit.report.output_folder import last_redrawn

Wildcards = Any
_IMAGES_A_BLOCK = 50  # stills that one job scores; a sequence has a job to itself


@dataclass
class Job:
    settings: Settings
    files: dict[str, list[str]] = field(default_factory=dict)  # those that no pattern can give
    originals: list[Original] = field(default_factory=list)  # by which its resources are sized
    seconds: float = 0  # of its encodes or its scoring


class Jobs:
    """The jobs of one experiment. A method that is named for a rule takes its wildcards."""

    def __init__(
        self, sweep: Sweep, prefix: str, benchmark_of: Callable[[str], str], rule_code: list[str]
    ) -> None:
        """`prefix` is a module's. `benchmark_of` gives where the job for an output is timed.

        `rule_code` has the files of the user's rules, and those that they read.
        """
        self._rule_code = rule_code
        self.sweep, self.prefix, self._benchmark_of = sweep, prefix, benchmark_of
        self.needs, self.name = sweep.parts.needs, sweep.settings.name
        self.results = paths.RESULTS.format(experiment=self.name)
        self.folder = Path(prefix + self.results)
        self.missing_codecs: set[str] = set()  # the cause, for each that a job needs
        self.codec_files: set[str] = set()  # that its jobs read

    def _original(self, w: Wildcards) -> Original:
        return self.sweep.original(w.dataset, w.image, w.kind.partition(BY)[0])

    def _point(self, w: Wildcards) -> Block:
        codec, _, qps = w.point.partition("/qp") if w.get("point") else (w.codec, "", w.qp)
        return self.sweep.point(self._original(w), w.method, codec, qps)

    def download(self, w: Wildcards) -> Job:
        items = (item for item in self.sweep.items(w.dataset).values() if item.downloaded)
        wanted, every = {Path(item.path).name for item in items}, pixel_checksums(w.dataset)
        checksums = {file: c for file, c in every.items() if file.partition("/")[0] in wanted}
        urls = as_names(self.sweep.config.get("datasets", {}).get(w.dataset, {}).get("urls", []))
        return Job({"checksums": checksums, "urls": urls, "needs": self.needs([]) | {"code": ""}})

    def prepare(self, w: Wildcards) -> Job:
        item, original = self.sweep.item(w.dataset, w.image), self._original(w)
        known, asked = self.sweep.registries["demosaicker"], w.kind.partition(BY)[2]
        entry = known[named("demosaicker", asked or DEFAULT_DEMOSAICKER, known.names())]
        needs = self.needs([entry], [item.path] if item.path and not item.downloaded else [])
        settings = {"item": vars(item), "original": vars(original), "demosaicker": entry.name}
        downloads = [paths.DOWNLOADED.format(**w)] if item.downloaded else []
        return Job(settings | {"needs": needs}, {"downloads": downloads}, [original])

    def export_image(self, w: Wildcards) -> Job:
        job = self.prepare(w)
        job.settings |= {"peak": 2 ** int(w.bits) - 1, "frame": int(w.frame[1:] or 0)}
        return job

    def subsample(self, w: Wildcards) -> Job:
        block = self.sweep.point(original := self._original(w), w.method, BYPASS, "")
        job = Job(block.frames_job(original, w.fit), originals=[original])
        if block.method.is_rule:
            pattern = paths.METHOD_OUTPUT.replace("NAME", block.method.name)
            made = [pattern.format(**w, frame=frame_wildcard(n)) for n in original.frame_numbers]
            job.files["made"], outputs = made, [self.prefix + file for file in made]
            job.settings |= {"made": outputs, "benchmarks": list(map(self._benchmark_of, outputs))}
        return job

    def encode(self, w: Wildcards) -> Job:
        block = self._point(w)
        job = self._coding(block, block.sent(), [])
        job.settings["split_bits"] = block.experiment.split_bits
        return job

    def close_loop(self, w: Wildcards) -> Job:
        block = self._point(w)
        return self._coding(block, block.frames(), [block.variant.aim or block.variant.upsampler])

    def _coding(self, block: Block, frames: list[str], upsamplers: list[str]) -> Job:
        codec = self.sweep.ready(block.coding)
        self.missing_codecs.update(filter(None, [codec.missing]))
        self.codec_files.update(block.codec_files)
        needs = self.needs(self.sweep.entries("upsampler", upsamplers), block.codec_files)
        settings: Settings = {"original": vars(block.originals[0]), "variant": block.variant.name}
        settings |= {"qps": list(block.qps), "codec": vars(codec), "needs": needs}
        return Job(settings, {"frames": frames}, block.originals, block.encode_seconds())

    def _reading(
        self, block: Block, upsamplers: list[list[str]], metrics: list[Any], *, decodes: bool = True
    ) -> Job:
        """A job that reads a block's points, through `points.curves_of`.

        `upsamplers` has a list for each QP.
        """
        used = self.sweep.entries("upsampler", (name for each in upsamplers for name in each))
        by_rule = sorted({entry.name for entry in used if entry.is_rule})
        images, frames = [block.place(each, plain=True) for each in block.originals], block.frames()
        files = {
            "sources": [paths.SOURCE.format(**image) for image in images],
            "samples": [paths.SAMPLES.format(**image) for image in images],
            "frames": frames,
            "records": [path.removesuffix(".y4m") + ".json" for path in frames],
            "streams": block.streams() if decodes else [],
            "made": list(block.made_by_rules(upsamplers, by_rule, metrics)) if decodes else [],
        }
        if decodes and any(metric.takes_coded for metric in metrics):
            files["made"] += block.sent()
        curve = {"qps": list(block.qps), "upsamplers": upsamplers, "own": block.own_upsampler}
        place = block.place(block.originals[0]) | {"prefix": self.prefix}
        entries = [*metrics, *used, *([block.method] if block.method.inverse else [])]
        settings = {
            "originals": list(map(vars, block.originals)),
            "curve": curve | {"by_rule": by_rule, "place": place},
            "codec": vars(self.sweep.ready(block.coding)),
            "needs": self.needs(entries, block.codec_files if decodes else []),
        }
        return Job(settings, files, block.originals)

    @cached_property
    def reused(self) -> Reuse:
        return Reuse(self.sweep, self.folder)

    @cached_property
    def blocks(self) -> dict[str, tuple[Block, list[Settings]]]:
        """The blocks to score, by the stem of their files, each with the runs that hold it."""
        found: dict[str, tuple[Block, list[Settings]]] = {}
        for whole in self.sweep.blocks:
            size = 1 if whole.originals[0].rate else _IMAGES_A_BLOCK
            pieces = (
                (part.narrowed(part.originals[at : at + size], part.qps), runs)
                for part, runs in self.reused.split(whole)
                for at in range(0, len(part.originals), size)
            )
            place = whole.place(whole.originals[0], plain=True)
            found |= {paths.BLOCK.format(**place, block=n): each for n, each in enumerate(pieces)}
        return found

    def scores(self, *, reused: bool) -> list[str]:
        """The outputs of `reuse`; or those of `score`, for the blocks that no run holds."""
        suffix = ".reused" if reused else ".csv"
        return [stem + suffix for stem, (_, runs) in self.blocks.items() if bool(runs) == reused]

    def score(self, w: Wildcards, *, decodes: bool = True) -> Job:
        (block, _), metrics = self.blocks[paths.BLOCK.format(**w)], self.sweep.metrics
        job = self._reading(block, list(map(block.upsamplers, block.qps)), metrics, decodes=decodes)
        job.settings["metrics"] = [metric.name for metric in metrics]
        job.settings["by_rule"] = [metric.name for metric in metrics if metric.is_rule]
        job.seconds = block.score_seconds()
        return job

    def reuse(self, w: Wildcards) -> Job:
        job, (_, runs) = self.score(w, decodes=False), self.blocks[paths.BLOCK.format(**w)]
        tables = (table for run in self.reused.runs for table in run.tables)
        job.settings |= {"runs": runs, "needs": self.needs([], tables)}
        return job

    @cached_property
    def manifest(self) -> Settings:
        manifest = describe_sweep(self.sweep) | {"reused": self.reused.sources}
        if self.blocks:  # splitting them has found who describes a missing codec
            manifest["codecs"] |= self.reused.borrowed
        return dict(json.loads(json.dumps(manifest)))

    def collect(self, _: Wildcards) -> Job:
        sweep, entries = self.sweep, list(self.sweep.metrics)
        files = [item.path for item in sweep.selected if item.path and not item.downloaded]
        for block in sweep.blocks:
            files += block.codec_files
            entries += [block.method, *sweep.entries("upsampler", block.all_upsamplers)]
            entries += sweep.entries("demosaicker", [block.variant.demosaicker])
        needs: Settings = self.needs(entries, files) | {"plugins": [], "variants": []}
        code = self.needs(entries, self._rule_code)["sources"]
        manifest = self.manifest | {"code_sha256": without_machine_paths(code)}
        return Job({"manifest": manifest, "needs": needs})

    def drawing(self, _: Wildcards) -> Job:
        """Any job of the report. It runs again after `chromafit redraw` has drawn otherwise."""
        settings = {"needs": self.needs([], report=True), "redrawn": last_redrawn(self.folder)}
        return Job(settings | {"codecs": self.codecs_for_crops})

    @cached_property
    def codecs_for_crops(self) -> list[str]:
        """Reused rows have no bitstream, and a slow or missing codec is not run for a figure."""
        reused = (block.coding for block, runs in self.blocks.values() if runs)
        slow = {coding.name for coding in reused if coding.type in ("vtm", "command")}
        slow.discard(self.sweep.settings.figures["crops"].get("codec"))
        codecs = map(self.sweep.ready, self.sweep.settings.codings)
        return [codec.name for codec in codecs if not (codec.name in slow or codec.missing)]

    def export_reference(self, w: Wildcards) -> Job:
        original = self._original(w)
        settings = {"original": vars(original), "frame": _frame_asked(w, original)}
        place = dict(w.items(), image=slug(original.image), kind=original.kind)
        files = {
            "source": [paths.SOURCE.format(**place)],
            "samples": [paths.SAMPLES.format(**place)],
        }
        return Job(settings | {"needs": self.needs([])}, files, [original])

    def export_frames(self, w: Wildcards) -> Job:
        block, (thing, *number, _) = self._point(w), w.file.split(".")
        if thing == "stream" and block.qps == (None,):
            raise ChromafitError("with no codec, there is no bitstream")
        job = self._reading(block, [[]], [], decodes=thing != "input")
        job.files["sent"] = block.sent() if thing == "input" else block.frames()
        job.settings |= {"thing": thing, "frame": int(number[0]) if number else None}
        return job

    def export_picture(self, w: Wildcards) -> Job:
        known = (entry.name for entry in self.sweep.registries["upsampler"] if not entry.mix)
        block, name = self._point(w), named("upsampler", w.upsampler, [*known, NATIVE])
        job, frame = self._reading(block, [[name]], []), _frame_asked(w, block.originals[0])
        job.settings |= {"upsampler": name, "frame": frame, "sampled": w.get("frame") is not None}
        if frame is not None:
            job.files["made"] = job.files["made"][frame : frame + 1]
        return job

    def list_files(self, _: Wildcards) -> Job:
        if not (things := self.sweep.settings.keep):
            raise ChromafitError(
                f"files.csv lists what `keep` names, and {self.name} has no `keep`"
            )
        rows = [row for block in self.sweep.blocks for row in self._kept_rows(block)]
        kept = dict.fromkeys(row[thing] for row in rows for thing in things if row[thing])
        files = {"kept": [path.removeprefix(self.prefix) for path in kept]}
        return Job({"rows": rows, "things": things, "needs": self.needs([])}, files)

    def _kept_rows(self, block: Block) -> Iterator[Settings]:
        method, codec = block.variant.name, block.coding.name
        for own, qp in ((original, qp) for original in block.originals for qp in block.qps):
            image = f"{self.folder}/files/{own.dataset}/{escaped(own.image)}/{own.kind}"
            point = f"{image}/{escaped(method)}/{escaped(codec)}" + (
                "" if qp is None else f"/qp{qp}"
            )
            suffix = "" if own.rate else ".png"
            for upsampler in block.upsamplers(qp):
                files = {
                    "reference": f"{image}/reference{suffix}",
                    "input": f"{point}/input.yuv",
                    "stream": "" if qp is None else f"{point}/stream.bin",
                    "decoded": "" if qp is None else f"{point}/decoded.yuv",
                    "picture": f"{point}/{escaped(upsampler)}{suffix}",
                }
                keys = own.dataset, own.image, own.kind, method, upsampler, codec, qp
                kept = {thing: files[thing] for thing in self.sweep.settings.keep}
                yield dict(zip(POINT, keys, strict=True)) | kept


def _frame_asked(w: Wildcards, original: Original) -> int | None:
    """The one frame that a path under work/ names. Under results/, a sequence is a folder."""
    if w.get("frame") is None and bool(original.rate) == bool(w.get("suffix")):
        advice = "a folder: leave out .png" if original.rate else "a file: add .png"
        raise ChromafitError(f"for the {original}, that is {advice}")
    return int(w.frame[1:]) if w.get("frame") else None

"""Released names inside today's modules. `old_names.py` adds them as each module is imported."""

import re
from collections.abc import Callable
from functools import reduce, wraps
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# By module. Every owner is given by today's name, and each pair is old=new:
#   Old=New                  a class, function or constant
#   old=package.module:new   one that lies in another module now
#   Class.old=new            a method or an attribute
#   function(old=new)        a keyword argument; also of a method or a class
RENAMED = {
    "api": "MAX_EFFORT=api.subsampling:MAX_EFFORT MAX_QP=api.subsampling:MAX_QP "
    "subsample=api.subsampling:subsample reconstruct=api.subsampling:reconstruct "
    "source_of=api.subsampling:source_of check_between=api.subsampling:check_between",
    "api.compare": "compare_sequences(take=read_options)",
    "api.plugins": "file_of=compat.helpers:file_of",
    "codecs": "CodecEntry(yields=overridable)",
    "codecs.base": "as_arguments(words=args) Codec.arguments_for(motion=sequence_info) "
    "decoded_planes=compat.helpers:decoded_planes Words=Arguments "
    "as_words=as_arguments",
    "codecs.cache": "EncodeCache.keys(motion=sequence_info)",
    "codecs.clip": "Clip(motion=sequence_info) spooled(motion=sequence_info) "
    "Clip.motion=sequence_info Motion=SequenceInfo bare_frames=raw_frames",
    "codecs.command": "Command.encoder_arguments(motion=sequence_info) "
    "Command.decoder_arguments(motion=sequence_info)",
    "codecs.ffmpeg": "FfmpegCodec.encoder_arguments(motion=sequence_info) "
    "FfmpegCodec.decoder_arguments(motion=sequence_info)",
    "codecs.picture_codec": "Extras=Metadata",
    "codecs.programs": "ProgramCodec.encoder_arguments(motion=sequence_info) "
    "ProgramCodec.decoder_arguments(motion=sequence_info) "
    "ProgramCodec.arguments_for(motion=sequence_info)",
    "codecs.vtm": "Vtm.encoder_arguments(motion=sequence_info) "
    "Vtm.decoder_arguments(motion=sequence_info)",
    "common.errors": "blamed_on=error_context",
    "common.paths": "SURVEY=INPUT_INFO",
    "common.registry": "Entry(yields=overridable) Entry.yields=overridable",
    "compat.stills": "pixels_of(picture=item)",
    "compat.video": "Route=Conversion",
    "compiled.simd_float": "least=fmin most=fmax get=load put=store size=fabs",
    "compiled.threads": "each=parallel_map",
    "datasets.catalogue": "DatasetItem(take=read_options) load_pixels(picture=item) "
    "load_samples(picture=item) "
    "DatasetItem.with_read_options(take=read_options) "
    "DatasetItem.take=read_options DatasetItem.with_take=with_read_options "
    "Picture=DatasetItem list_pictures=list_images "
    "DRAWN_CLIPS=SYNTHETIC_CLIPS",
    "datasets.probe": "probe_inputs(pictures=dataset_items) Facts=InputInfo survey=probe_inputs",
    "datasets.public_clips": "PublicClip(take=read_options) PublicClip.take=read_options",
    "datasets.sequences": "is_present(picture=item) open_sequence(picture=item) "
    "read_source_frames(picture=item) shots_of=read_source_frames",
    "experiment.compat": "prepare(picture=item)",
    "experiment.config": "Coding=CodecConfig",
    "experiment.config.codecs": "Coding=CodecConfig resolve_codings=resolve_codecs",
    "experiment.jobs.checksums": "true_offer=matching_rows",
    "experiment.jobs.coding": "describe_point(subject=original) place=describe_point "
    "blamed_on=error_context",
    "experiment.jobs.crops": "worst_region=experiment.compat:worst_region",
    "experiment.jobs.frame_store": "FrameStore(subject=original) FrameStore.subject=original "
    "Stored=CachedFrames read_stored=read_cached "
    "read_note=read_sidecar",
    "experiment.jobs.measure": "shown_by=experiment.compat:shown_by shown_as=upsampled_rgb",
    "experiment.jobs.prepared": "captured(picture=item) cached(subject=original) "
    "prepare=experiment.compat:prepare "
    "load_prepared=experiment.compat:load_prepared",
    "experiment.jobs.prepared_sequences": "stored_arrays(subject=original) "
    "as_prepared(subject=original) "
    "cached_sequence(subject=original) "
    "read_arrays(subject=original)",
    "experiment.jobs.recipes": "Original(picture=item) Point(offers=reusable) "
    "Point(is_taken=is_reused) Batch(subject=original) "
    "Batch.subject=original Original.picture=item "
    "Point.offers=reusable Point.is_taken=is_reused "
    "Original.source=dataset_item Original.motion=sequence_info "
    "Subject=Original Offer=ReusableRows",
    "experiment.jobs.runner": "Job.told=spec",
    "experiment.planning.dependencies": "Reach=Dependencies",
    "experiment.planning.external": "external_path(subject=original)",
    "experiment.planning.fingerprint": "mentions=experiment.compat:mentions",
    "experiment.planning.finished": "Measured=MeasuredPoint",
    "experiment.planning.plan": "original_of(picture=item) selected(pictures=dataset_items) "
    "Plan(pictures=dataset_items) Plan(facts=info) "
    "Plan.pictures=dataset_items Plan.facts=info "
    "SubjectKey=OriginalKey subject_of=original_of",
    "experiment.planning.reuse": "Reuse.offers=reusable",
    "experiment.progress": "Followed=JobStatus",
    "experiment.project": "Project.pictures=dataset_items Project.subject=original",
    "io.deep_images": "is_tiff=compat.helpers:is_tiff tiff_size=compat.helpers:tiff_size",
    "io.ffmpeg": "MediaFile.told=with_options",
    "io.folders": "sort_out=find_images",
    "io.images": "pixel_count=compat.helpers:pixel_count",
    "io.raw": "Named=compat.helpers:RawName parse_name=compat.helpers:parse_name",
    "io.sequences": "Sequence(take=read_options) Sequence.take=read_options "
    "Sequence.shots=source_frames Take=ReadOptions Shot=SourceFrame",
    "io.streams": "read_up_to=compat.helpers:read_up_to",
    "io.video_folders": "sort_out_videos=find_videos",
    "metrics": "Metric(yields=overridable)",
    "metrics.accumulator": "ScoreAccumulator.add(shown=recon) View=MetricInput "
    "Tally=ScoreAccumulator counted=capped_psnrs",
    "metrics.vmaf": "Vmaf.add(shown=recon)",
    "pixels.source": "with_windows(reach=radius)",
    "pixels.yuv444": "FullYuv=Yuv444",
    "report.curves": "Curve(look=line_style) Curve.look=line_style",
    "report.figure_options": "FigureChoices=FigureOptions",
    "report.figures": "write_figures=compat.helpers:write_figures",
    "report.style": "Look=LineStyle look_of=line_style_of looks_of=line_styles_of",
    "report.tabulation": "work_out=build_tables",
    "solvers.perceptual.colours": "pull_samples=backpropagate",
    "solvers.perceptual.descent": "Step(stiffens=updates_hessian) Step.stiffens=updates_hessian",
    "solvers.perceptual.flat": "averaged=compat.helpers:averaged",
    "solvers.perceptual.model": "oklab=compat.helpers:oklab",
    "solvers.perceptual.polyphase": "deal=deinterleave gather=interleave",
    "solvers.perceptual.tiles": "behind=support_of",
    "solvers.perceptual.updates": "relieve=eliminate_luma",
    "subsamplers": "Method(yields=overridable)",
    "transcode.files": "folder_outputs=compat.helpers:folder_outputs",
    "transcode.picture": "judge_for=scorer_for",
    "transcode.records": "Entry=OutputRecord",
    "transcode.scoring": "judge_of=scorer_of",
    "transcode.transparency": "over_grey=compat.helpers:over_grey",
    "transcode.video.check": "check_output(held=media_info)",
    "transcode.video.colours": "conversion_of(facts=movie) route_of=conversion_of Route=Conversion",
    "transcode.video.command": "with_joined_clocks(held=media_info) "
    "filter_arguments(route=conversion) "
    "encoder_arguments(route=conversion) "
    "draft_arguments=first_pass_arguments",
    "transcode.video.first_pass": "through_draft=first_pass",
    "transcode.video.media_info": "Inventory=MediaInfo take_inventory=scan_packets",
    "transcode.video.samples": "frames_of(route=conversion)",
    "transcode.video.tracks": "map_tracks(held=media_info) carry=map_tracks",
    "upsamplers": "Upsampler(yields=overridable) REACH=MAX_RADIUS",
    "upsamplers.reconstruction": "shown_rgb=reconstructed_rgb",
    "upsamplers.taps": "REACH=MAX_RADIUS",
}


def add_old_names(module: ModuleType) -> None:
    moved = {}
    for entry in RENAMED[module.__name__.removeprefix("chromafit.")].split():
        if keyword := re.fullmatch(r"([\w.]+)\((\w+)=(\w+)\)", entry):
            _add_keyword(module, *keyword.groups())
            continue
        old, new = entry.split("=")
        owner, _, name = old.rpartition(".")
        if owner:
            _add_attribute(getattr(module, owner), name, new)
        elif ":" in new:
            moved[old] = f"chromafit.{new}"
        else:
            setattr(module, old, getattr(module, new))

    def find_moved(name: str) -> Any:
        if name not in moved:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return resolve_name(moved[name])

    if moved:
        vars(module)["__getattr__"] = find_moved


def _add_attribute(owner: type, old: str, new: str) -> None:
    forwarding = property(
        lambda self: getattr(self, new), lambda self, value: setattr(self, new, value)
    )
    setattr(owner, old, vars(owner)[new] if callable(vars(owner).get(new)) else forwarding)


def _add_keyword(module: ModuleType, path: str, old: str, new: str) -> None:
    *owners, name = path.split(".")
    owner: Any = reduce(getattr, owners, module)
    names = [name]
    if isinstance(named := getattr(owner, name), type):
        owner, names = named, ["__new__", "_replace"] if issubclass(named, tuple) else ["__init__"]
    for name in names:
        setattr(owner, name, _with_keyword(getattr(owner, name), old, new))


def _with_keyword(function: Callable[..., Any], old: str, new: str) -> Callable[..., Any]:
    @wraps(function)
    def accepting(*arguments: Any, **keywords: Any) -> Any:
        if old in keywords:  # it wins, since dataclasses.replace passes both
            keywords[new] = keywords.pop(old)
        return function(*arguments, **keywords)

    vars(accepting)["old_keywords"] = getattr(function, "old_keywords", {}) | {old: new}
    return accepting

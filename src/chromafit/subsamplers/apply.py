"""Running a method on a source, and checking what it returns."""

from collections.abc import Mapping
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

import numpy as np

from chromafit.common.arrays import (
    Array,
    check_scale,
    checked,
    named_planes,
    quantise,
    sample_type,
    with_padding,
)
from chromafit.common.errors import ChromafitError
from chromafit.common.registry import call_with
from chromafit.pixels.frame import Frame
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import Offset, Siting, parse_siting
from chromafit.pixels.source import Source, with_windows
from chromafit.subsamplers import Method
from chromafit.subsamplers.plausibility import check_plausible
from chromafit.upsamplers import UPSAMPLERS


def siting_of(method: Method, kind: Kind, format: str, asked: str | Siting | None = None) -> Siting:
    """Where the method puts its samples. Only a method that aims can be asked for another place."""
    method.check(kind.name, format)
    own = method.siting
    if method.sited_at_colours:
        own = Siting(_mean_position(kind.mask[..., 2]), _mean_position(kind.mask[..., 0]))
    siting = (own if asked is None else parse_siting(asked)).in_format(format)
    if siting != own.in_format(format) and not method.aims:
        raise ChromafitError(
            f"method '{method.name}' has a siting of its own; "
            "those that aim, such as 'joint', fit any siting"
        )
    if method.aims and siting.u != siting.v:
        raise ChromafitError(f"method '{method.name}' needs one siting for both U and V")
    return siting


def _mean_position(mask: Array) -> Offset:
    row, column = np.argwhere(mask).mean(axis=0)
    return float(row), float(column)


def apply_method(
    method: Method, source: Source, parameters: Mapping[str, Any] | None = None
) -> Frame:
    if method.needs_qp and source.qp is None:
        raise ChromafitError(f"method '{method.name}' needs the encoder's QP: give qp (--qp)")
    method.check_colour(source.colour.matrix, source.transfer)
    method.check_aim(aim := UPSAMPLERS[source.upsampler])
    arguments = method.arguments(parameters or {})
    if method.window and not source.neighbours:  # a still is its own past and future
        (source,) = with_windows([source], method.window)
    with method.running("method", f" at {source.colour.depth} bits"):
        result = method.load()(source, **arguments)
        is_own = method.inverse and isinstance(result, Frame)
        frame: Frame = result if is_own else _as_frame(result, source)
        if method.inverse and source.legal:
            raise ChromafitError("its frames are no picture, and the legal range would damage them")
    if method.inverse:
        return replace(frame, aim=method.name)
    if not method.is_built_in:
        check_plausible(method.name, source, frame)
    if source.legal:
        lumas, chromas = source.bounds[:2], source.bounds[2:]
        frame = frame.with_planes(
            frame.y.clip(*lumas), frame.u.clip(*chromas), frame.v.clip(*chromas)
        )
    if (side_info := UPSAMPLERS[source.upsampler].side_info) and not frame.side_info:
        frame = resolve_name(side_info)(source, frame)
    chosen = method.is_hdr or (method.aims and source.upsampler != method.aim)
    return replace(frame, aim=aim.base or aim.name) if chosen or side_info else frame


def apply_inverse(
    method: Method,
    frame: Frame,
    pattern: str,
    peak: int,
    parameters: Mapping[str, Any] | None = None,
    shape: tuple[int, ...] | None = None,
) -> Array:
    """The HxW mosaic on 0..`peak`. If its `shape` is known, padding beyond that is cut off."""
    inverse = resolve_name(method.inverse) if isinstance(method.inverse, str) else method.inverse
    offered = dict(method.parameters) | method.arguments(parameters or {}) | {"peak": peak}
    with method.running("the inverse of method"):
        mosaic = call_with(
            inverse, (frame.with_planes(*map(np.copy, frame.planes)), pattern), offered
        )
        if np.ndim(mosaic) != 2:
            raise ChromafitError(f"it must return an HxW mosaic, not the shape {np.shape(mosaic)}")
        shape = shape or np.shape(mosaic)
        check_scale(checked(mosaic, "its result", with_padding(shape)), frame.y, peak)
        return quantise(mosaic[: shape[0], : shape[1]], peak)


def _as_frame(result: Any, source: Source) -> Frame:
    """The frame of a method's planes. Luma is each pixel's own, unless the method gives it."""
    if isinstance(result, Frame):
        return replace(_as_frame(result.planes, source), side_info=result.side_info)
    if "Y" not in (given := named_planes(result)):
        from chromafit.solvers.blocks import plain_luma  # loads numba

        given = {"Y": plain_luma(source)} | given
    planes, peak = [], source.colour.peak
    for name, plane in given.items():
        checked(plane, f"its {name} plane", [source.shape if name == "Y" else source.chroma_shape])
        is_rounded = plane.dtype == sample_type(peak)
        if not (is_rounded or plane.dtype.kind == "f" or 0 <= plane.min() <= plane.max() <= peak):
            raise ChromafitError(f"its {name} plane holds integers outside 0 to {peak}")
        planes.append(plane if is_rounded else quantise(plane, peak))
    return source.frame(*planes)

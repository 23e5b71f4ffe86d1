"""Running a method on a source, and checking what it returns."""

from collections.abc import Mapping
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

import numpy as np

from chromafit.common.arrays import Array, quantise, sample_type
from chromafit.common.errors import ChromafitError
from chromafit.common.registry import call_with
from chromafit.demosaickers.apply import as_samples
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
            "'perceptual', 'joint' and 'rd' fit any siting"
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
    chosen = method.aims and source.upsampler != method.aim
    return replace(frame, aim=aim.base or aim.name) if chosen or side_info else frame


def apply_inverse(
    method: Method,
    frame: Frame,
    pattern: str,
    peak: int,
    parameters: Mapping[str, Any] | None = None,
    shape: tuple[int, int] | None = None,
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
        if shape and all(
            0 <= have - size < 2 for have, size in zip(np.shape(mosaic), shape, strict=True)
        ):
            mosaic = np.asarray(mosaic)[: shape[0], : shape[1]]
        return as_samples(
            mosaic, shape or np.shape(mosaic), peak, f"the inverse of '{method.name}'"
        )


def _as_frame(result: Any, source: Source) -> Frame:
    if isinstance(result, Frame):
        return replace(_as_frame(result.planes, source), side_info=result.side_info)
    several = isinstance(result, tuple | list) or getattr(result, "ndim", 0) == 3
    planes = list(result) if several else []
    if len(planes) not in (2, 3):
        raise ChromafitError(
            f"it must return the planes (u, v) or (y, u, v), not this {type(result).__name__}"
        )
    if len(planes) == 2:
        from chromafit.solvers.blocks import plain_luma  # loads numba

        planes.insert(0, plain_luma(source))
    shapes = source.shape, source.chroma_shape, source.chroma_shape
    return source.frame(
        *(
            _as_plane(plane, name, shape, source.colour.peak)
            for plane, name, shape in zip(planes, "YUV", shapes, strict=True)
        )
    )


def _as_plane(plane: object, name: str, shape: tuple[int, int], peak: int) -> Array:
    if not isinstance(plane, np.ndarray) or plane.dtype.kind not in "uif":
        found = plane.dtype if isinstance(plane, np.ndarray) else type(plane).__name__
        raise ChromafitError(f"its {name} plane must be an integer or float array, not {found}")
    if plane.shape != shape:
        raise ChromafitError(f"its {name} plane has shape {plane.shape}, not {shape}")
    if plane.dtype == sample_type(peak):
        return plane
    if plane.dtype.kind == "f":
        if not np.isfinite(plane).all():
            raise ChromafitError(f"its {name} plane holds NaN or infinity")
    elif plane.min() < 0 or plane.max() > peak:
        raise ChromafitError(f"its {name} plane holds integers outside 0 to {peak}")
    return quantise(plane, peak)

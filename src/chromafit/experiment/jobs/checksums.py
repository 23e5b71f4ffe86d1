"""A row's checksums of its reference and its samples, by which `reuse` verifies it."""

from chromafit.common.digests import digest_bytes, digest_values
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.recipes import FrameRecipe, Point, ReusableRows

_DIGITS = 16


def reference_checksum(store: FrameStore) -> str:
    return digest_values(store.reference, store.prepared[0].shape, store.original.peak)[:_DIGITS]


def samples_checksum(store: FrameStore, recipe: FrameRecipe, point: Point) -> str:
    """A hash of all that the codec and the upsampler get.

    A closed loop is not run: its revision and its starting frame stand for its samples.
    """
    frame, samples = (stored := store.get(recipe)).frame, stored.samples
    siting = [float(step) for offset in frame.siting for step in offset]
    layout = frame.y.shape, vars(frame.colour), frame.format, siting
    timing = [store.original.frames, store.original.rate] * bool(store.original.sequence_info)
    side_info, loop = (
        digest_bytes(b"".join(stored.side_info)),
        point.loop and (point.lasting_loop or point.loop, recipe.upsampler),
    )
    more = [*timing, *[recipe.inverse, recipe.parameters] * bool(recipe.inverse)]
    return digest_values(samples, layout, side_info, loop, point.full_chroma, *more)[:_DIGITS]


def matching_rows(store: FrameStore, recipe: FrameRecipe, point: Point) -> ReusableRows | None:
    """The first of the point's reusable rows whose checksums match this run's."""
    if not point.reusable:
        return None
    ours = reference_checksum(store), samples_checksum(store, recipe, point)
    return next((each for each in point.reusable if (each.reference, each.samples) == ours), None)

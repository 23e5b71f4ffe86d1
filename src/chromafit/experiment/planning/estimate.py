"""How many encodes a plan still needs, and roughly what they cost."""

from collections import defaultdict
from functools import cache

from chromafit.datasets.catalogue import Picture
from chromafit.experiment.jobs.coding import open_cache
from chromafit.experiment.jobs.frame_store import read_stored
from chromafit.experiment.planning.plan import Plan
from chromafit.io.images import pixel_count

_UNSEEN_PIXELS = {"kodak": 768 * 512, "imax": 500 * 500, "screen": 384 * 256}


@cache
def pixels_of(picture: Picture) -> int:
    unseen = picture.downloaded or not picture.path
    return _UNSEEN_PIXELS[picture.dataset] if unseen else pixel_count(picture.path)


def encodes_to_do(plan: Plan) -> str:
    pictures = {(picture.dataset, picture.slug): picture for picture in plan.pictures}
    caches = {recipe.name: open_cache(recipe) for recipe in plan.codec_recipes}
    total, left, seconds, unsure = 0, 0, 0.0, False
    for key, batch in plan.batches.items():
        wanted = defaultdict(list)
        for point in batch.points:
            if point.qp is not None:
                wanted[point.frame, point.codec].append(point.qp)
        recipes = {recipe.key: recipe for recipe in batch.frames}
        for (frame, codec), qps in wanted.items():
            total, encodes = total + len(qps), caches[codec]
            if stored := read_stored(recipes[frame]):
                keys = encodes.keys(stored.frame, qps)
                qps = [qp for qp in qps if not encodes.path(keys[qp]).exists()]
            unsure |= stored is None
            left += len(qps)
            seconds += sum(encodes.codec.cost(pixels_of(pictures[key[:2]]), qp) for qp in qps)
    cost = (
        f"{seconds / 3600:.1f} CPU-hours" if seconds > 5400 else f"{seconds / 60:.1f} CPU-minutes"
    )
    # A frame that is not made yet may turn out to have its encodes in the cache.
    bound = "up to " * unsure
    return f"{plan.experiment.name}: {bound}{left} of {total} encodes to do, roughly {cost}"

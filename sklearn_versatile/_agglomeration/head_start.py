"""Whether the chain gets a head start, and for how many rounds."""

import math

from .._core.mergers.mutual import BYTES_A_SAMPLE, Mutual
from .._core.rules.linkage import Linkage
from .._core.rules.scale import Scale
from .._core.team import Team
from .._utils.memory import available_memory
from .._utils.typing import Floats, Indices
from .merging import Job
from .points import dense_points

# Below this, rows stay in the processor's cache, and cost less than lists do.
_FEWEST_SAMPLES = 30_000
# A round that leaves more than this share of the clusters has stalled.
_STALLED = 0.45


def find_head_start(
    job: Job, scale: Scale, linkage: Linkage, team: Team
) -> tuple[Indices, Floats] | None:
    """Return the pairs and levels of some early merges, if lists can find them."""
    n, method, budget = job.data.n_samples, job.method, job.resources.max_memory
    is_plain_mean = type(linkage) is Linkage and not method.weighted
    # Rounding to digits ties nearly all that lists would find.
    if n < _FEWEST_SAMPLES or not is_plain_mean or method.digits is not None:
        return None
    points = dense_points(job.data.proximities)
    if points is None or job.data.proximities.source().is_dear:
        return None
    if BYTES_A_SAMPLE * n > min(
        math.inf if budget is None else budget, available_memory() / 2
    ):
        return None

    merger, before = Mutual(points.rows, points.formula, job.data.sizes, scale, team), n
    while True:
        cost, left = merger.merge_round(), merger.count_clusters()
        # The dearer a round, the sooner rows are the better way.
        if left > _STALLED * before or left <= max(n * cost / 4, n / 14, 1):
            return merger.record()
        before = left

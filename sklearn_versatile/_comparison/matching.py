"""For each cluster of one tree, the node of another that is most like it."""

from typing import NamedTuple

import numpy as np
from joblib import parallel_config

from .._core.passes import match_clusters
from .._tree.data import TreeData
from .._utils.parallel import run_jobs
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices

# Below this sum of the clusters' sizes, starting threads costs more than it saves.
_LEAST_SHARED_WORK = 10**7


class Matching(NamedTuple):
    """Each array has an entry for each merge of the first tree."""

    nodes: Indices  # of the second tree, or -1 if none is better than a leaf
    jaccard: Floats  # NaN if the second tree has fewer than two of its leaves
    sums: Floats  # of the values of the nodes in which the merge's pairs meet


def match_nodes(
    a: TreeData,
    b: TreeData,
    leaves: Indices,
    values: Floats | None = None,
    n_threads: int = 1,
) -> Matching:
    """``leaves`` has the leaf of a for each of b. Any others are cut out of a.

    ``values`` has two columns, and a row for each node of b.
    """
    if values is None:
        values = np.zeros((b.n_nodes, 2))
    places = a.starts[leaves[b.leaf_order]]
    n_before = count_before(places, a.n_leaves)
    starts = n_before[a.starts]
    stops = n_before[a.starts + a.sizes][a.n_leaves :]
    sizes = stops - starts[a.n_leaves :]
    second = n_before[places], b.meeting_nodes, b.sizes, values
    first = a.offsets, starts[a.children], stops

    def match_share(share: int, n_shares: int) -> tuple[Indices, Indices, Floats]:
        is_wanted = np.arange(a.n_merges) % n_shares == share
        with start_team(1) as team:
            return match_clusters(*second, *first, is_wanted, team)

    if n_threads == 1 or sizes.sum() < _LEAST_SHARED_WORK:
        nodes, n_shared, sums = match_share(0, 1)
    else:
        with parallel_config(backend="threading"):
            jobs = [(share, n_threads) for share in range(n_threads)]
            shares = run_jobs(match_share, jobs, n_threads, n_threads, None)
        nodes, n_shared, sums = (np.sum(x, 0) for x in zip(*shares, strict=True))

    # Node 0 is a leaf.
    n_either = sizes + b.sizes[np.maximum(nodes, 0)] - n_shared
    jaccard = np.where(sizes >= 2, n_shared / np.maximum(n_either, 1), np.nan)
    return Matching(nodes, jaccard, sums)


def count_before(places: Indices, n: int) -> Indices:
    """Return how many of some distinct places lie before each of 0 to n."""
    counts = np.zeros(n + 1, dtype=np.intp)
    counts[places + 1] = 1
    return counts.cumsum(dtype=np.intp)

"""Data with many near copies, reduced to one row for each."""

from dataclasses import replace

import numpy as np

from .._input.dataset import Dataset
from .._input.graph import find_components
from .._utils.indices import run_starts, sums_by
from .graph import Graph
from .jumps import find_copy_links

# From this share of the points on, copies crowd the true neighbours out of the lists.
_MANY = 0.1


def without_copies(graph: Graph) -> Dataset | None:
    """Return None if they are few. The rows of the result are the graph's samples."""
    n_points = len(graph.weights)
    ends = graph.links.ends[:, find_copy_links(graph)]
    if len(np.unique(ends)) < _MANY * n_points:
        return None
    groups = find_components(ends, n_points)
    # The copy that stands for a group is chosen by distances, not by the rows' order.
    order = np.lexsort((graph.radii, groups))
    chosen = graph.points.firsts[order[run_starts(groups[order])]]
    kept = np.sort(chosen)
    hosts = kept.searchsorted(chosen)[groups[graph.points.of_sample]]
    return replace(
        graph.data,
        proximities=graph.data.proximities.subset(kept),
        weights=sums_by(hosts, graph.data.sizes, len(kept)),
        leaf_names=None,
        leaf_weights=graph.data.sizes,
        hosts=hosts,
    )

"""The tree of a neighbour graph, in which pairs with no link are infinitely far."""

import math

import numpy as np

from .._agglomeration.merging import (
    Grown,
    Job,
    assemble,
    find_heights,
    merge_in_range,
    run_merger,
)
from .._agglomeration.record import Record
from .._core.mergers.forest import Forest
from .._core.rules.linkage import Linkage
from .._core.rules.scale import Scale
from .._core.stores.edges import Edges
from .._input.graph import name_pairs, number_by_first
from .._utils.memory import freed_on_error
from .._utils.typing import Floats, Indices
from .graph import Graph


@freed_on_error()
def grow_on_links(job: Job, graph: Graph) -> Grown:
    method, (ends, lengths) = job.method, graph.links
    unit, of_sample = method.unit_exponent(lengths), graph.points.of_sample
    # A record lists the clusters that it leaves by their first rows.
    order = number_by_first(of_sample)
    fill = None if method.is_extreme else math.inf

    def grow(scale: Scale, linkage: Linkage, by_chain: bool) -> Grown:
        stage = Record.of_groups(order[of_sample], scale, method.break_ties)
        with job.start_team() as team:
            store = Edges(ends, lengths, fill, graph.weights, scale, linkage, team)
            forest = Forest(store, order)
            record, steps = run_merger(forest, method, scale, by_chain, stages=[stage])
        are_points = (record.witnesses < len(stage.parents)).all(axis=0)
        witnesses = of_sample[record.first_rows[record.witnesses[:, are_points]]]
        exact = np.full(len(steps), np.nan)
        exact[are_points] = _lengths(graph, witnesses)
        heights = find_heights(record, steps, method, scale, exact)
        tree, (_, _, merge_links) = assemble(record, heights, method, job.data.weights)
        tree = tree.annotated(
            merge_links=merge_links.copy(),
            leaf_links=_leaf_links(graph, job.data.sizes),
        )
        return Grown(tree, np.empty((0, tree.n_merges)), unit, method)

    return merge_in_range(method, unit, grow, True, fill)


def _lengths(graph: Graph, pairs: Indices) -> Floats:
    """Return the length of the link between each pair of points, or NaN."""
    n = len(graph.weights)
    names = np.append(name_pairs(*graph.links.ends, n), n * n)
    places = names.searchsorted(wanted := name_pairs(*pairs, n))
    lengths = np.append(graph.links.lengths, np.nan)
    return np.where(names[places] == wanted, lengths[places], np.nan)


def _leaf_links(graph: Graph, sizes: Floats) -> Floats:
    """Return each sample's share in the sum of its point's links."""
    (a, b), weights, n = graph.links.ends, graph.weights, len(graph.weights)
    linked = np.bincount(a, weights[b], n) + np.bincount(b, weights[a], n)
    return np.asarray(sizes * linked[graph.points.of_sample])

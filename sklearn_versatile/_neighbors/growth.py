"""The tree of a neighbour graph, in which pairs with no link are infinitely far."""

import math

import numpy as np

from .._agglomeration.filled import close_forest, witnessed_values
from .._agglomeration.job import Grown, Job
from .._agglomeration.merging import merge_in_range, run_merger
from .._agglomeration.record import Record
from .._core.mergers import Forest
from .._core.rules import Linkage, Scale
from .._core.stores import Edges
from .._utils.indices import number_by_first
from .._utils.memory import freed_on_error
from .graph import Graph
from .link_sums import sum_leaf_links, sum_merge_links


@freed_on_error()
def grow_on_links(job: Job, graph: Graph) -> Grown:
    method, (ends, lengths) = job.method, graph.links
    unit = method.unit_exponent(lengths)
    of_sample = graph.points.of_sample
    # A record lists the clusters that it leaves by their first rows.
    order = number_by_first(of_sample)

    def grow(scale: Scale, linkage: Linkage, by_chain: bool) -> Grown:
        stage = Record.of_groups(order[of_sample], scale, method.break_ties)
        with job.start_team() as team:
            store = Edges(ends, lengths, math.inf, graph.weights, scale, linkage, team)
            merged = run_merger(
                Forest(store, order), method, scale, by_chain, graph.n_parts, [stage]
            )
        del store
        exact = witnessed_values(merged[0], of_sample[stage.first_rows], ends, lengths)
        tree, (_, _, merge_links) = close_forest(
            *merged, job, scale, exact, math.inf, graph.longest
        )
        if (graph.capped_weights != graph.weights).any():
            merge_links = sum_merge_links(tree, graph, ends)
        tree = tree.annotated(
            merge_links=merge_links.copy(), leaf_links=sum_leaf_links(graph, ends)
        )
        return Grown(tree, np.empty((0, tree.n_merges)), unit, method)

    return merge_in_range(method, unit, grow, True, math.inf)

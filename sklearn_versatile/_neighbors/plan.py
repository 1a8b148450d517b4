"""A fit on a neighbour graph."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._agglomeration.job import Grown
from .._fitted.labelling import Labelling
from .._fitted.plan import Plan
from .._input.dataset import Dataset
from .._tree.cut_rules import CutRule, MinSize, check_cut, check_min_size
from .._tree.cuts import cut_tree, large_cores
from .._tree.labels import OUTLIER, label_leaves
from .._utils.progress import progress_bar
from .._utils.scalars import is_integer
from .._utils.typing import OnProgress
from .auto import choose_clusters
from .copies import without_copies
from .counts import warn_if_count_fell, warn_of_single_cluster
from .graph import Graph, find_graphs
from .growth import grow_on_links
from .isolation import warn_of_isolated
from .votes import spread_by_vote


class CutChoice(NamedTuple):
    """The parameters of the cut, as they were given."""

    n_clusters: Any
    resolution: float | None
    min_cluster_size: MinSize

    def rule_for(self, data: Dataset) -> CutRule:
        count, resolution, min_size = self
        if isinstance(count, str) and count == "auto":
            count = None
        elif not is_integer(count):
            raise ValueError(
                f'n_clusters must be a number of clusters or "auto"; got {count!r}. '
                'With resolution, leave it at "auto".'
            )
        elif resolution is not None:
            raise ValueError(
                f"n_clusters={count} and resolution={resolution!r} each choose a cut. "
                'Set n_clusters="auto", or resolution=None.'
            )
        if count is None and resolution is None:
            return CutRule(min_size=check_min_size(min_size, data.sizes))
        return check_cut(count, None, min_size, data.sizes, resolution)


@dataclass(frozen=True)
class NeighborsPlan(Plan):
    n_neighbors: int
    choice: CutChoice
    found: Graph | None = None

    @property
    def graph(self) -> Graph:
        assert self.found is not None
        return self.found

    @property
    def tree_key(self) -> Hashable:
        return super().tree_key, self.n_neighbors

    @classmethod
    def prepare(cls, plans: Sequence[Self], verbose: bool) -> list[Self]:
        with progress_bar(verbose, "Searching") as on_progress:
            job = plans[0].job._replace(on_progress=on_progress)
            graphs = find_graphs(job, {plan.n_neighbors for plan in plans})
        masks = [graph.data.is_isolated for graph in graphs.values()]
        warn_of_isolated(np.any(masks, axis=0))
        return [plan._on(graphs[plan.n_neighbors]) for plan in plans]

    def _on(self, graph: Graph) -> Self:
        """The search may have isolated some rows."""
        job, rule = self.job._replace(data=graph.data), self.choice.rule_for(graph.data)
        return replace(self, job=job, rule=rule, found=graph)

    def grow(self, on_progress: OnProgress = None) -> Grown:
        return grow_on_links(self.job._replace(on_progress=on_progress), self.graph)

    def label(self, grown: Grown) -> Labelling:
        tree, rule, points = grown.tree, self.rule, self.graph.points
        if rule.n_clusters is None and rule.resolution is None:
            if (distinct := without_copies(self.graph)) is not None:
                return self._label_through(distinct)
            cut = large_cores(tree, choose_clusters(tree, self.graph), rule.min_size)
            if len(cut.cores) == 1:
                warn_of_single_cluster(points.n_points, self.n_neighbors)
        else:
            cut = cut_tree(tree, rule, splits_points=False)
            if rule.resolution is not None and rule.min_size is None:
                warn_if_count_fell(tree, rule.resolution, cut)
        labels = core_labels = label_leaves(tree, cut.cores)
        if self.assign_outliers and OUTLIER in labels:
            cut.require_cores()
            p = self.job.method.parameter
            labels = spread_by_vote(self.graph, labels[points.firsts], p)
            labels = labels[points.of_sample]
        return Labelling(cut, labels, core_labels)

    def _label_through(self, distinct: Dataset) -> Labelling:
        """Label the samples as exact copies would be, by a fit on the distinct ones."""
        job = self.job._replace(data=distinct)
        graph = find_graphs(job, [self.n_neighbors])[self.n_neighbors]
        plan = self._on(graph)
        cut, labels, core_labels = plan.label(plan.grow())
        data = graph.data
        return Labelling(
            cut,
            data.for_all_rows(labels, OUTLIER),
            data.for_all_rows(core_labels, OUTLIER),
        )

    def remember(self, labelling: Labelling) -> dict[str, Any]:
        return {
            "points": self.graph.points.of_sample,
            "labels": labelling.labels.copy(),
            # The cores of near copies need not be nodes of the tree.
            "core_labels": labelling.core_labels.copy(),
            "n_neighbors": self.n_neighbors,
        }

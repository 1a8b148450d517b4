"""A fit on a neighbour graph."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from .._agglomeration.job import Grown
from .._fitted.labelling import Labelling
from .._fitted.plan import Plan
from .._tree.cuts import cut_tree, large_cores
from .._tree.labels import OUTLIER, label_leaves
from .._utils.progress import progress_bar
from .._utils.typing import OnProgress
from .auto import choose_clusters
from .graph import Graph, find_graphs
from .growth import grow_on_links
from .votes import spread_by_vote


@dataclass(frozen=True)
class NeighborsPlan(Plan):
    n_neighbors: int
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
        return [replace(plan, found=graphs[plan.n_neighbors]) for plan in plans]

    def grow(self, on_progress: OnProgress = None) -> Grown:
        return grow_on_links(self.job._replace(on_progress=on_progress), self.graph)

    def label(self, grown: Grown) -> Labelling:
        tree, rule, points = grown.tree, self.rule, self.graph.points
        if rule.n_clusters is None and rule.resolution is None:
            cut = large_cores(tree, choose_clusters(tree, self.graph), rule.min_size)
        else:
            cut = cut_tree(tree, rule, splits_points=False)
        labels = label_leaves(tree, cut.cores)
        outlier_mask = labels == OUTLIER
        if self.assign_outliers and outlier_mask.any():
            cut.require_cores()
            p = self.job.method.parameter
            labels = spread_by_vote(self.graph, labels[points.firsts], p)
            labels = labels[points.of_sample]
        return Labelling(cut, labels, outlier_mask)

    def remember(self, labelling: Labelling) -> dict[str, Any]:
        return {
            "points": self.graph.points.of_sample,
            "labels": labelling.labels.copy(),
            "n_neighbors": self.n_neighbors,
        }

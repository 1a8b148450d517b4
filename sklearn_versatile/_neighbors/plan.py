"""A fit on a neighbour graph."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._agglomeration.job import Grown
from .._fitted.labelling import Labelling
from .._fitted.plan import Plan
from .._fitted.training import Training
from .._input.dataset import Dataset
from .._tree.cut_rules import CutRule
from .._tree.cuts import Cut, cut_tree, large_cores
from .._tree.data import TreeData
from .._tree.labels import OUTLIER, label_leaves
from .._tree.resolution import choose_resolution
from .._utils.progress import progress_bar
from .._utils.typing import OnProgress
from .auto import choose_clusters
from .copies import without_copies
from .counts import warn_if_count_fell, warn_of_single_cluster
from .cut_choice import CutChoice
from .graph import Graph, find_graphs
from .growth import grow_on_links
from .isolation import warn_of_isolated
from .refining import refine
from .votes import spread_by_vote


@dataclass(frozen=True)
class NeighborsPlan(Plan):
    n_neighbors: int
    choice: CutChoice
    refine: bool
    compute_descriptors: bool
    found: Graph | None = None

    @property
    def graph(self) -> Graph:
        assert self.found is not None
        return self.found

    @property
    def tree_key(self) -> Hashable:
        return super().tree_key, self.n_neighbors

    @property
    def compares_pairs(self) -> bool:
        return self.compute_descriptors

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
        job = self.job._replace(data=graph.data)
        rule = self.choice.rule_for(graph.data)
        return replace(self, job=job, rule=rule, found=graph)

    def grow(self, on_progress: OnProgress = None) -> Grown:
        return grow_on_links(self.job._replace(on_progress=on_progress), self.graph)

    def label(self, grown: Grown) -> Labelling:
        tree = grown.tree
        rule = self.rule
        graph = self.graph
        classes = self.choice.classes
        if classes is not None:
            resolution = choose_resolution(tree, classes[graph.data.rows])
            rule = rule._replace(resolution=resolution)
        is_auto = rule.n_clusters is None and rule.resolution is None
        distinct = without_copies(graph) if is_auto else None
        if distinct is not None:
            return self._label_through(distinct)
        cut = self._cut_by_itself(tree) if is_auto else self._cut(tree, rule)

        core_labels = label_leaves(tree, cut.cores)
        labels = core_labels[graph.points.firsts]
        p = self.job.method.parameter
        if self.assign_outliers and OUTLIER in labels:
            cut.require_cores()
            labels = spread_by_vote(graph, labels, p)
        with self.job.start_team() as team:
            labels, probabilities = refine(graph, labels, p, self.refine, team)
        of_sample = graph.points.of_sample
        return Labelling(
            cut,
            labels[of_sample],
            core_labels,
            probabilities[of_sample],
            rule.resolution,
        )

    def _cut_by_itself(self, tree: TreeData) -> Cut:
        cut = large_cores(tree, choose_clusters(tree, self.graph), self.rule.min_size)
        if len(cut.cores) == 1:
            warn_of_single_cluster(self.graph.points.n_points, self.n_neighbors)
        return cut

    def _cut(self, tree: TreeData, rule: CutRule) -> Cut:
        cut = cut_tree(tree, rule, splits_points=False)
        if rule.resolution is not None and rule.min_size is None:
            warn_if_count_fell(tree, rule.resolution, cut)
        return cut

    def _label_through(self, distinct: Dataset) -> Labelling:
        """Label the samples as exact copies would be, by a fit on the distinct ones."""
        job = self.job._replace(data=distinct)
        graph = find_graphs(job, [self.n_neighbors])[self.n_neighbors]
        plan = self._on(graph)
        data = graph.data
        labelling = plan.label(plan.grow())
        assert labelling.probabilities is not None
        return labelling._replace(
            labels=data.for_all_rows(labelling.labels, OUTLIER),
            core_labels=data.for_all_rows(labelling.core_labels, OUTLIER),
            probabilities=data.for_all_rows(labelling.probabilities, 0),
        )

    def remember(self, training: Training, labelling: Labelling) -> Training:
        return replace(
            training,
            points=self.graph.points.of_sample,
            labels=labelling.labels.copy(),
            core_labels=labelling.core_labels.copy(),
            n_neighbors=self.n_neighbors,
            had_known_labels=self.choice.classes is not None,
        )

"""Labels for new samples, from their nearest points."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._agglomeration.allocation import Resources
from .._core.passes.links import sort_links
from .._core.search.lists import Lists
from .._core.team import Team
from .._fitted.training import new_features, recall_features
from .._input.metrics.features import FeatureProximities
from .._input.proximities import Visitors
from .._search.pairs import Allowance
from .._search.points import DistinctRows, PointSet
from .._search.scan import scan
from .._search.search import choose_search
from .._tree.labels import OUTLIER
from .._utils.memory import default_budget
from .._utils.threads import start_team
from .._utils.typing import Features, Floats, Indices
from .votes import vote


class Voters:
    """The points of a fit, ready to be searched. Making them takes time, once."""

    def __init__(self, training: Any, sizes: Floats, n_threads: int) -> None:
        self.training, of_sample = training, training["points"]
        if training["X"] is None:
            self.points = PointSet.of_samples(len(sizes)).renumbered(of_sample)
        else:
            self.distinct = DistinctRows(training["X"])
            points = self.distinct.points
            points = points.renumbered(of_sample[points.rows])
            with start_team(n_threads) as team:
                self.search = choose_search(
                    recall_features(training), points, training["n_neighbors"], team
                )
            self.points = self.search.points
        self.labels = training["labels"][self.points.firsts]
        self.weights = self.points.weigh(sizes)
        self.tags = np.zeros(len(self.labels), dtype=np.intp)

    def label_visitors(self, visitors: Visitors, resources: Resources) -> Indices:
        def fill(lists: Lists, team: Team) -> None:
            if (entries := visitors.entries) is None:
                scan(visitors, np.arange(visitors.n_samples), self.points, lists, team)
                return
            # A point is as near as the nearest of its samples.
            count, points = visitors.n_samples, self.points.of_sample[entries.columns]
            ends, distances, _ = sort_links(
                entries.rows, count + points, entries.values, count + len(self.labels)
            )
            lists.offer_pairs(ends[0], ends[1] - count, distances)

        return self._label(visitors.n_samples, fill, resources)

    def label_features(self, X: Features, resources: Resources) -> Indices:
        """A row of the fit has its label, even if it is not at 0 from itself."""
        training = self.training
        if sparse.issparse(training["X"]):
            X = sparse.csr_array(X)
        new = FeatureProximities(X, training["metric"], training["metric_params"])
        known = self.distinct.find(X)
        labels: Indices = training["labels"][known]
        if len(rows := np.flatnonzero(known < 0)) == 0:
            return labels

        def fill(lists: Lists, team: Team) -> None:
            if not self.search.from_new(new, rows, lists, team):
                visitors = new_features(training, X, rows)
                scan(visitors, np.arange(len(rows)), self.points, lists, team)

        labels[rows] = self._label(len(rows), fill, resources)
        return labels

    def _label(
        self, count: int, fill: Callable[[Lists, Team], None], resources: Resources
    ) -> Indices:
        n_points = len(self.labels)
        k = min(self.training["n_neighbors"], n_points)
        budget = resources.max_memory
        allowance = Allowance.of(
            count, k, default_budget(n_points) if budget is None else budget
        )
        lists = Lists(np.ones(count, dtype=np.intp), self.tags, k, allowance.n_pairs)
        with start_team(resources.n_threads) as team:
            fill(lists, team)
        p = self.training["method"]["parameter"]
        labels = np.full(count, OUTLIER, dtype=np.intp)  # a sparse row can be empty
        if len((pairs := allowance.drain(lists)).queries):
            voters, chosen = vote(pairs, self.labels, self.weights, p)
            labels[voters] = chosen
        return labels

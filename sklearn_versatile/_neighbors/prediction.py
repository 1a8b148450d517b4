"""Labels for new samples, from their nearest points."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from .._agglomeration.allocation import Resources
from .._core.passes import sort_links
from .._core.search import Lists
from .._core.team import Team
from .._fitted.training import Training
from .._input.arrays import stored_values
from .._input.metrics.features import FeatureProximities
from .._input.metrics.preparation import undefined_rows
from .._input.metrics.ranges import HIGHEST, are_safe, times_power_of_two, without_tiny
from .._input.proximities import NewRows
from .._search.pairs import Allowance, Found
from .._search.points import DistinctRows, PointSet
from .._search.scan import scan
from .._search.search import choose_search
from .._search.ties import list_neighbors
from .._tree.labels import OUTLIER
from .._utils.indices import places_in
from .._utils.memory import default_budget
from .._utils.threads import start_team
from .._utils.typing import Features, Floats, Indices, Mask
from .isolation import ISOLATED
from .votes import vote


class Voters:
    """The points of a fit, ready to be searched. Making them takes time, once."""

    def __init__(self, training: Training, sizes: Floats, n_threads: int) -> None:
        assert training.points is not None
        assert training.labels is not None
        self.training = training
        self.sample_labels = training.labels
        of_sample = training.points
        self.k = min(training.n_neighbors, int(of_sample.max()) + 1)
        if not training.has_features:
            self.points = PointSet.of_samples(len(sizes)).renumbered(of_sample)
        else:
            self.distinct = DistinctRows(training.X)
            points = self.distinct.points
            points = points.renumbered(of_sample[points.rows])
            features, self.exponent = training.features().rescaled()
            with start_team(n_threads) as team:
                self.search = choose_search(features, points, self.k, team)
            self.points = self.search.points
        self.labels = self.sample_labels[self.points.firsts]
        self.weights = self.points.weigh(sizes)

    def label_new_rows(self, new_rows: NewRows, resources: Resources) -> Indices:
        def fill(queries: Indices, lists: Lists, team: Team) -> None:
            count = len(queries)
            entries = new_rows.entries
            if entries is None:
                some = new_rows.subset(queries)
                scan(some, np.arange(count), self.points, lists, team)
                return
            rows = places_in(queries, new_rows.n_samples)[entries.rows]
            asked = rows >= 0
            # A point is as near as the nearest of its samples.
            points = count + self.points.of_sample[entries.columns[asked]]
            ends, distances, _ = sort_links(
                rows[asked], points, entries.values[asked], count + len(self.labels)
            )
            lists.offer_pairs(ends[0], ends[1] - count, distances)

        labels = self._label(new_rows.n_samples, fill, resources)
        if new_rows.entries is not None and not self.training.are_affinities:
            # As in a fit, a row with no stored distance is merely far from all.
            counts = np.bincount(new_rows.entries.rows, minlength=len(labels))
            labels[counts == 0] = OUTLIER
        return labels

    def label_features(self, X: Features, resources: Resources) -> Indices:
        """A row of the fit has its label, even if it is not at 0 from itself."""
        training = self.training
        labels = np.full(X.shape[0], ISOLATED, dtype=np.intp)
        is_defined = ~undefined_rows(X, training.metric)
        if not is_defined.all():
            if is_defined.any():
                labels[is_defined] = self.label_features(X[is_defined], resources)
            return labels
        if sparse.issparse(training.X):
            X = sparse.csr_array(X)
        known = self.distinct.find(X)
        labels[known >= 0] = self.sample_labels[known[known >= 0]]
        scaled, is_in_range = self._in_search_range(X)
        new = FeatureProximities(scaled, training.metric, training.metric_params)

        def fill(rows: Indices, queries: Indices, lists: Lists, team: Team) -> None:
            rows = rows[queries]
            if not (
                is_in_range[rows[0]] and self.search.from_new(new, rows, lists, team)
            ):
                new_rows = training.new_rows(X, rows)
                scan(new_rows, np.arange(len(rows)), self.points, lists, team)

        for is_chosen in is_in_range, ~is_in_range:
            rows = np.flatnonzero(is_chosen & (known < 0))
            if len(rows):
                labels[rows] = self._label(len(rows), partial(fill, rows), resources)
        return labels

    def _in_search_range(self, X: Features) -> tuple[Features, Mask]:
        """Return the rows as the search can take them, and which of them it can.

        A vote is the same at any scale. A tiny entry changes none, since the points of
        the search differ by far more.
        """
        is_in_range = np.ones(X.shape[0], dtype=bool)
        if self.training.metric not in ("euclidean", "sqeuclidean"):
            return X, is_in_range
        if self.exponent:
            X = times_power_of_two(X, self.exponent)
        if not are_safe(X):
            X = without_tiny(X)
            is_in_range[(abs(X) > HIGHEST).nonzero()[0]] = False
            np.clip(stored_values(X), -HIGHEST, HIGHEST, out=stored_values(X))
        return X, is_in_range

    def _label(
        self,
        count: int,
        fill: Callable[[Indices, Lists, Team], None],
        resources: Resources,
    ) -> Indices:
        n_points = len(self.labels)
        k = self.k
        budget = resources.max_memory
        allowance = Allowance.of(
            count, k, default_budget(n_points) if budget is None else budget
        )
        no_tags = np.full(n_points, -1, dtype=np.intp)

        def search(queries: Indices, max_ties: int, ceilings: Floats | None) -> Found:
            lists = Lists(queries, no_tags, k, max_ties, ceilings)
            fill(queries, lists, team)
            return Found.of(lists, queries)

        with start_team(resources.n_threads) as team:
            pairs = list_neighbors(search, count, n_points, allowance)
        labels = np.full(count, ISOLATED, dtype=np.intp)
        if len(pairs.queries):
            p = self.training.method["parameter"]
            voters, chosen = vote(pairs, self.labels, self.weights, p)
            labels[voters] = chosen
        return labels

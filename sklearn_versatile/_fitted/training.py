"""What a fitted estimator keeps, to measure new samples against its tree."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from scipy import sparse

from .._agglomeration.job import Grown
from .._agglomeration.method import Method
from .._input.arrays import stored_values
from .._input.fingerprints import Prints, prints_of_input
from .._input.metrics.features import FeatureProximities
from .._input.proximities import NewRows, Proximities
from .._tree.data import TreeData
from .._tree.isolated import active_part
from .._utils.typing import Data, Features, Floats, Indices, Metric


@dataclass(frozen=True, eq=False)
class Training:
    """``TreeClusterer`` makes it, and nothing changes it afterwards.

    Its arrays omit the rows that take no part. A pickle holds the fields as a dict of
    plain data, so a new field needs a default, and none can be renamed.
    """

    method: dict[str, Any]
    terms: Floats
    unit_exponent: int
    cores: Indices

    # Of features. X is None for a precomputed matrix, which is too large to keep.
    X: Features | None = None
    metric: Metric = "precomputed"
    metric_params: dict[str, Any] = field(default_factory=dict)

    # Of a matrix
    fill_value: float | None = None
    triangle: str | None = None  # see Proximities
    are_affinities: bool = False
    # By these it is known again: if it had weights; if it was a triangle or a graph.
    first_row: Floats | None = None
    matrix_prints: Prints | None = None

    # Of a neighbour graph
    n_neighbors: int = 0
    points: Indices | None = None  # the point of each sample
    labels: Indices | None = None
    core_labels: Indices | None = None  # those of near copies need not follow nodes
    known_rows: tuple[Prints, Indices] | None = None  # see recognition.py
    had_known_labels: bool = False

    @classmethod
    def of_fit(
        cls,
        proximities: Proximities,
        grown: Grown,
        cores: Indices,
        fill_value: float | None,
    ) -> Self:
        of_tree = grown.method._asdict(), grown.terms, grown.unit_exponent, cores
        if isinstance(proximities, FeatureProximities):
            return cls(
                *of_tree,
                X=proximities.X.copy(),
                metric=proximities.metric,
                metric_params=proximities.metric_params,
            )
        has_weights = grown.tree.leaf_weights is not None
        return cls(
            *of_tree,
            fill_value=fill_value,
            triangle=proximities.triangle,
            first_row=_first_row(proximities) if has_weights else None,
        )

    @property
    def has_features(self) -> bool:
        return self.X is not None

    def features(self) -> FeatureProximities:
        return FeatureProximities(self.X, self.metric, self.metric_params)

    def grown(self, tree: TreeData) -> Grown:
        """Return the fit's tree with what its formulas need."""
        tree = active_part(tree).tree
        has_other_leaves = self.X is not None and self.X.shape[0] != tree.n_leaves
        if has_other_leaves or self.terms.shape[1] != tree.n_merges:
            raise ValueError(
                "tree_ is not the tree that this estimator was fitted with. Fit it "
                "again."
            )
        return Grown(tree, self.terms, self.unit_exponent, Method(**self.method))

    def new_rows(self, X: Features, rows: Indices | None = None) -> NewRows:
        """Return checked features, or some of them, to measure against the fit's."""
        known: Features = self.X
        if known.dtype == bool and np.isin(stored_values(X), (0, 1)).all():
            X = X.astype(bool)
        if sparse.issparse(known) or sparse.issparse(X):
            parts = [sparse.csr_array(known), sparse.csr_array(X)]
            stacked = sparse.csr_array(sparse.vstack(parts))
        else:
            stacked = np.vstack([known, X])
        n_known = known.shape[0]
        proximities = FeatureProximities(
            stacked, self.metric, self.metric_params, first_new=n_known
        )
        if rows is None:
            rows = np.arange(X.shape[0], dtype=np.intp)
        return proximities.as_new_rows(n_known + rows)

    def is_same_matrix(self, X: Data) -> bool:
        known = self.matrix_prints
        if known is None or np.shape(X) != (len(known), len(known)):
            return False
        return np.array_equal(prints_of_input(X), known)

    def has_same_rows(self, given: Proximities, tolerance: float) -> bool:
        """Tell whether they differ by at most a share of what neighbouring rows do."""
        if isinstance(given, FeatureProximities):
            known = self.X
            rows = given.X
        elif self.first_row is not None:
            known = self.first_row
            rows = _first_row(given)
        else:
            return self.X is None
        if known is None or known.shape != rows.shape:
            return False
        return _gap(known, rows) <= tolerance * _gap(known[1:], known[:-1])


def _first_row(proximities: Proximities) -> Floats:
    return np.nan_to_num(proximities.row(0), posinf=-1)


def _gap(a: Features, b: Features) -> float:
    return float(np.nansum(np.abs(stored_values(1.0 * a - 1.0 * b))))

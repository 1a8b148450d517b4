"""Many candidates on one data set, sharing all the work that they can."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from .._agglomeration.allocation import Resources, check_resources
from .._agglomeration.merging import Grown, grow_tree
from .._agglomeration.method import Method
from .._descriptors import Descriptors, compute_descriptors
from .._estimator import VersatileAgglomerativeClustering, cut_rule_of, method_of
from .._input import read_input
from .._input.proximities import Proximities
from .._prediction import label_samples
from .._tree.cuts import CutRule, cut_tree
from .._tree.multidendrogram import Multidendrogram
from .._utils.progress import progress_bar
from .._utils.typing import Data, Indices
from .parallel import run_jobs
from .pipelines import split_pipeline, transform

ParamGrid: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]]


class _Fit(NamedTuple):
    grown: Grown
    descriptors: Descriptors


class _Candidate(NamedTuple):
    clusterer: VersatileAgglomerativeClustering
    proximities: Proximities
    method: Method
    rule: CutRule
    resources: Resources


def sweep(
    estimator: Any,
    X: Data,
    param_grid: ParamGrid,
    *,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> dict[str, Any]:
    """Fit every candidate of a grid on all of X, and describe its tree.

    Candidates share the transformed and checked data where their parameters allow,
    and those that differ only in the cut, ``min_cluster_size`` included, share one
    tree.

    Parameters
    ----------
    estimator : VersatileAgglomerativeClustering or Pipeline
        The estimator, or a pipeline that ends in it. It is not changed.
    X : array-like or sparse matrix
        The data, as ``estimator.fit`` takes them.
    param_grid : dict, list of dict or ParameterGrid
        The values to try, as in ``GridSearchCV``.
    n_jobs : int, default=None
        The number of trees to build at once, in threads unless
        :class:`joblib.parallel_config` says otherwise.
    verbose : bool, default=False
        Whether to show a progress bar. This needs tqdm.

    Returns
    -------
    dict
        Columns with one entry a candidate, ready for ``pandas.DataFrame``:
        ``params``; ``param_<name>``, which is None where a candidate does not set
        that parameter; each field of :class:`Descriptors`; ``n_clusters``, the number
        found; ``labels``; and ``tree``.

    Examples
    --------
    >>> from sklearn_versatile import VersatileAgglomerativeClustering, sweep
    >>> X = [[0], [7], [16], [28]]
    >>> results = sweep(VersatileAgglomerativeClustering(), X, {"p": [-1, 1]})
    >>> results["ccc"].round(3).tolist()
    [0.715, 0.62]
    """
    is_grid = isinstance(param_grid, ParameterGrid)
    grid: list[Any] = list(param_grid if is_grid else ParameterGrid(param_grid))
    if not grid:
        raise ValueError("param_grid has no candidate. Give one such as {'p': [0, 1]}.")
    with progress_bar(verbose, "Sweeping") as on_progress:
        candidates = _prepare(estimator, X, grid)
        jobs = {(c.proximities, c.method): c.resources for c in candidates}
        arguments = [(*job, resources) for job, resources in jobs.items()]
        built = run_jobs(_fit, arguments, len(jobs), n_jobs, on_progress)
    fits = dict(zip(jobs, built, strict=True))
    trees = {fit.grown.tree: Multidendrogram(fit.grown.tree) for fit in built}
    fitted = [fits[c.proximities, c.method] for c in candidates]
    labels = [_label(c, fit.grown) for c, fit in zip(candidates, fitted, strict=True)]

    results: dict[str, Any] = {"params": grid}
    for name in dict.fromkeys(name for params in grid for name in params):
        results[f"param_{name}"] = _column([params.get(name) for params in grid])
    for name in Descriptors._fields:
        results[name] = np.array([getattr(values, name) for _, values in fitted])
    results["n_clusters"] = np.array([row.max() + 1 for row in labels])
    return results | {
        "labels": labels,
        "tree": [trees[fit.grown.tree] for fit in fitted],
    }


def _prepare(estimator: Any, X: Data, grid: list[dict[str, Any]]) -> list[_Candidate]:
    """Check all candidates, and transform and read the data once for each need."""
    transformed: dict[Hashable, Data] = {}
    read: dict[Hashable, Proximities] = {}
    candidates = []
    for params in grid:
        model = clone(estimator).set_params(**clone(params, safe=False))
        heads, clusterer = split_pipeline(model)
        method = method_of(clusterer)
        resources = check_resources(clusterer.n_jobs, clusterer.max_memory)
        data_key, metric_key = _needs(params, model, clusterer)
        if data_key not in transformed:
            transformed[data_key] = transform(heads, X, fit=True)
        if (key := (data_key, metric_key)) not in read:
            data = transformed[data_key]
            read[key] = read_input(data, clusterer.metric, clusterer.metric_params)
        rule = cut_rule_of(clusterer, read[key].n_samples)
        candidates.append(_Candidate(clusterer, read[key], method, rule, resources))
    return candidates


def _needs(
    params: dict[str, Any], model: Any, clusterer: VersatileAgglomerativeClustering
) -> tuple[Hashable, Hashable]:
    """Return the settings that affect the transformed data, and the metric."""
    parts = {**model.get_params(), "": model}
    of_data: set[Hashable] = set()
    of_metric: set[Hashable] = set()
    for name, value in params.items():
        owner, _, own_name = name.rpartition("__")
        if parts[owner] is clusterer:
            if own_name in ("metric", "metric_params"):
                of_metric.add((name, _identity(value)))
        else:
            # A step can also be replaced whole, the clusterer included.
            affected = of_metric if parts[name] is clusterer else of_data
            affected.add((name, _identity(value)))
    return frozenset(of_data), frozenset(of_metric)


def _identity(value: object) -> Hashable:
    """Stand for a grid value, which may be neither hashable nor comparable."""
    if isinstance(value, str | int | float | np.generic):
        return type(value).__name__, repr(value)
    return id(value)


def _fit(proximities: Proximities, method: Method, resources: Resources) -> _Fit:
    grown = grow_tree(proximities, method, resources)
    return _Fit(
        grown, compute_descriptors(grown.tree, proximities, resources.n_threads)
    )


def _label(candidate: _Candidate, grown: Grown) -> Indices:
    cores = cut_tree(grown.tree, candidate.rule).cores
    return label_samples(
        grown,
        cores,
        candidate.proximities,
        candidate.clusterer.assign_outliers,
        candidate.resources.n_threads,
    ).labels


def _column(values: list[Any]) -> NDArray[Any]:
    """Return a numeric array if the values allow, or else one of objects."""
    if all(isinstance(value, Real | np.bool_) for value in values):
        return np.array(values)
    return np.fromiter(values, dtype=object, count=len(values))

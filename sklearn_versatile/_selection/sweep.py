"""Many candidates on one data set, sharing all the work that they can."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from .._agglomeration.growth import grow_tree, whole_tree
from .._agglomeration.merging import Grown, Job
from .._descriptors import Descriptors, compute_descriptors
from .._estimator import VersatileAgglomerativeClustering, method_of, plan_fit
from .._fitted.labelling import label_samples
from .._input.dataset import Dataset, read_input
from .._tree.cuts import CutRule
from .._tree.multidendrogram import Multidendrogram
from .._utils.progress import progress_bar
from .._utils.typing import Data
from .parallel import run_jobs
from .pipelines import fit_transform, split_pipeline

ParamGrid: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]]


class _Fit(NamedTuple):
    grown: Grown
    tree: Multidendrogram
    descriptors: Descriptors


class _Candidate(NamedTuple):
    job: Job
    rule: CutRule
    assign_outliers: bool


def sweep(
    estimator: Any,
    X: Data,
    param_grid: ParamGrid,
    *,
    sample_weight: Data = None,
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
    sample_weight : array-like of shape (n_samples,), default=None
        For the clusterer, and for those steps that request it by metadata routing.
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
        candidates = _prepare(estimator, X, grid, sample_weight)
        jobs = {(job.data, job.method): (job,) for job, *_ in candidates}
        built = run_jobs(_fit, jobs.values(), len(jobs), n_jobs, on_progress)
    fits = dict(zip(jobs, built, strict=True))
    fitted = [fits[job.data, job.method] for job, *_ in candidates]
    labels = [
        label_samples(job, fit.grown, rule, assign_outliers).labels
        for (job, rule, assign_outliers), fit in zip(candidates, fitted, strict=True)
    ]

    results: dict[str, Any] = {"params": grid}
    for name in dict.fromkeys(name for params in grid for name in params):
        results[f"param_{name}"] = _column([params.get(name) for params in grid])
    for name in Descriptors._fields:
        results[name] = np.array([getattr(fit.descriptors, name) for fit in fitted])
    results["n_clusters"] = np.array([row.max() + 1 for row in labels])
    return results | {"labels": labels, "tree": [fit.tree for fit in fitted]}


def _prepare(
    estimator: Any, X: Data, grid: list[dict[str, Any]], sample_weight: Data
) -> list[_Candidate]:
    """Check all candidates, and transform and read the data once for each need."""
    transformed: dict[Hashable, Data] = {}
    read: dict[Hashable, Dataset] = {}
    candidates = []
    for params in grid:
        model = clone(estimator).set_params(**clone(params, safe=False))
        heads, clusterer = split_pipeline(model)
        method = method_of(clusterer)
        data_key, reading_key = _needs(params, model, clusterer)
        if data_key not in transformed:
            transformed[data_key] = fit_transform(heads, X, sample_weight)
        if (key := (data_key, reading_key)) not in read:
            rows = transformed[data_key]
            metric, metric_params = clusterer.metric, clusterer.metric_params
            data = read_input(rows, metric, metric_params, sample_weight)
            read[key] = data.with_graph(clusterer.connectivity, rows)
        job, rule = plan_fit(clusterer, read[key], method)
        candidates.append(_Candidate(job, rule, clusterer.assign_outliers))
    return candidates


def _needs(
    params: dict[str, Any], model: Any, clusterer: VersatileAgglomerativeClustering
) -> tuple[Hashable, Hashable]:
    """Return the settings that affect the transformed data, and how they are read."""
    parts = {**model.get_params(), "": model}
    of_data: set[Hashable] = set()
    of_reading: set[Hashable] = set()
    for name, value in params.items():
        owner, _, own_name = name.rpartition("__")
        if parts[owner] is clusterer:
            if own_name in ("metric", "metric_params", "connectivity"):
                of_reading.add((name, _identity(value)))
        else:
            # A step can also be replaced whole, the clusterer included.
            affected = of_reading if parts[name] is clusterer else of_data
            affected.add((name, _identity(value)))
    return frozenset(of_data), frozenset(of_reading)


def _identity(value: object) -> Hashable:
    """Stand for a grid value, which may be neither hashable nor comparable."""
    if isinstance(value, str | int | float | np.generic):
        return type(value).__name__, repr(value)
    return id(value)


def _fit(job: Job) -> _Fit:
    grown, n_threads = grow_tree(job), job.resources.n_threads
    descriptors = compute_descriptors(grown.tree, job.data.proximities, n_threads)
    return _Fit(grown, Multidendrogram(whole_tree(grown, job.data)), descriptors)


def _column(values: list[Any]) -> NDArray[Any]:
    """Return a numeric array if the values allow, or else one of objects."""
    if all(isinstance(value, Real | np.bool_) for value in values):
        return np.array(values)
    return np.fromiter(values, dtype=object, count=len(values))

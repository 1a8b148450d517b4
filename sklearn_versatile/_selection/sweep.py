"""Many candidates on one data set, sharing all the work that they can."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from .._agglomeration.growth import whole_tree
from .._agglomeration.job import Grown
from .._descriptors import Descriptors, describe_trees
from .._fitted.clusterer import TreeClusterer
from .._fitted.plan import Plan
from .._input.dataset import Dataset
from .._tree.labels import OUTLIER
from .._tree.multidendrogram import Multidendrogram
from .._utils.parallel import run_jobs
from .._utils.progress import progress_bar
from .._utils.typing import Data
from .pipelines import fit_transform, split_pipeline

ParamGrid: TypeAlias = Mapping[str, Any] | Sequence[Mapping[str, Any]]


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
    tree. Neighbours are searched for once, for all values of ``p`` and ``n_neighbors``.
    Where distances are dear, as with many features, one pass describes all trees. A
    neighbour estimator with ``compute_descriptors=False`` makes no pass, and has NaN
    for ``ccc``, ``mae``, ``mse`` and ``sdr``.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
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
    plans = _share_work(_plan(estimator, X, grid, sample_weight), verbose)
    with progress_bar(verbose, "Sweeping") as on_progress:
        jobs = {plan.tree_key: (plan,) for plan in plans}
        built = run_jobs(_grow, jobs.values(), len(jobs), n_jobs, on_progress)
    grown = dict(zip(jobs, built, strict=True))
    trees = {
        key: Multidendrogram(whole_tree(grown[key], plan.job.data))
        for key, (plan,) in jobs.items()
    }
    descriptors = _describe(plans, grown, n_jobs, verbose)
    labels = [
        plan.job.data.for_all_rows(plan.label(grown[plan.tree_key]).labels, OUTLIER)
        for plan in plans
    ]

    results: dict[str, Any] = {"params": grid}
    for name in dict.fromkeys(name for params in grid for name in params):
        results[f"param_{name}"] = _column([params.get(name) for params in grid])
    for name in Descriptors._fields:
        results[name] = np.array([getattr(values, name) for values in descriptors])
    results["n_clusters"] = np.array([row.max() + 1 for row in labels])
    return results | {"labels": labels, "tree": [trees[p.tree_key] for p in plans]}


def _plan(
    estimator: Any, X: Data, grid: list[dict[str, Any]], sample_weight: Data
) -> list[Plan]:
    """Check all candidates, and transform and read the data once for each need."""
    transformed: dict[Hashable, Data] = {}
    read: dict[Hashable, Dataset] = {}
    plans = []
    for params in grid:
        model = clone(estimator).set_params(**clone(params, safe=False))
        heads, clusterer = split_pipeline(model)
        method = clusterer._method()
        data_key, reading_key = _needs(params, model, clusterer)
        if data_key not in transformed:
            transformed[data_key] = fit_transform(heads, X, sample_weight)
        key = (data_key, reading_key)
        if key not in read:
            read[key] = clusterer._read(transformed[data_key], sample_weight)
        plans.append(clusterer._plan(read[key], method))
    return plans


def _share_work(plans: list[Plan], verbose: bool) -> list[Plan]:
    """Prepare the plans of one kind on the same data together."""
    groups: dict[tuple[type, Dataset], list[int]] = {}
    for k, plan in enumerate(plans):
        groups.setdefault((type(plan), plan.job.data), []).append(k)
    prepared: dict[int, Plan] = {}
    for places in groups.values():
        group = [plans[k] for k in places]
        prepared.update(zip(places, group[0].prepare(group, verbose), strict=True))
    return [prepared[k] for k in range(len(plans))]


def _needs(
    params: dict[str, Any], model: Any, clusterer: TreeClusterer
) -> tuple[Hashable, Hashable]:
    """Return the settings that affect the transformed data, and how they are read."""
    parts = {**model.get_params(), "": model}
    of_data: set[Hashable] = set()
    of_reading: set[Hashable] = set()
    for name, value in params.items():
        owner, _, own_name = name.rpartition("__")
        if parts[owner] is clusterer:
            if own_name in ("metric", "metric_params", "fill_value", "connectivity"):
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


def _grow(plan: Plan) -> Grown:
    return plan.grow()


def _describe(
    plans: list[Plan], grown: dict[Hashable, Grown], n_jobs: int | None, verbose: bool
) -> list[Descriptors]:
    """Describe the trees of each data set together, where that saves passes."""

    def batch_of(plan: Plan) -> Hashable:
        is_shared = plan.compares_pairs and plan.job.data.proximities.is_dear
        return (plan.job.data if is_shared else plan.tree_key), plan.compares_pairs

    batches: dict[Hashable, dict[Hashable, Plan]] = {}
    for plan in plans:
        batches.setdefault(batch_of(plan), {})[plan.tree_key] = plan
    jobs = []
    for batch in batches.values():
        first = next(iter(batch.values()))
        proximities = first.job.data.proximities if first.compares_pairs else None
        trees = [grown[key].tree for key in batch]
        jobs.append((trees, proximities, first.job.resources.n_threads))
    with progress_bar(verbose, "Describing") as on_progress:
        found = run_jobs(describe_trees, jobs, len(jobs), n_jobs, on_progress)
    by_batch = {
        name: dict(zip(batch, values, strict=True))
        for (name, batch), values in zip(batches.items(), found, strict=True)
    }
    return [by_batch[batch_of(plan)][plan.tree_key] for plan in plans]


def _column(values: list[Any]) -> NDArray[Any]:
    """Return a numeric array if the values allow, or else one of objects."""
    if all(isinstance(value, Real | np.bool_) for value in values):
        return np.array(values)
    return np.fromiter(values, dtype=object, count=len(values))

"""Which branches of a tree come back when the data are resampled."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.utils import check_random_state

from .._feature_agglomeration import VersatileFeatureAgglomeration
from .._fitted.clusterer import TreeClusterer
from .._selection.pipelines import fit_transform, split_steps
from .._selection.subsamples import Subsampler
from .._tree.multidendrogram import Multidendrogram, data_of
from .._utils.parallel import run_jobs
from .._utils.progress import progress_bar
from .._utils.scalars import check_choice, check_integer
from .._utils.typing import Data, Features, Floats, OnProgress
from .._utils.warnings import muted
from .multiscale import approximately_unbiased, bootstrap_sizes
from .resamples import (
    OfColumns,
    OfLeaves,
    check_columns,
    drop_cut,
    fit_with_leaves_as_rows,
)
from .tally import Tally, tally_matches

_FRACTION = 0.8  # of the leaves in a subsample, as in stability
_N_SUBSAMPLES = 20
_N_BOOTSTRAPS = 1000
_BATCHES_A_SIZE = 10


class Support(NamedTuple):
    """How well each merge of a tree comes back in resamples. The best is 1."""

    #: The tree of all the data. The arrays have an entry for each of its merges.
    tree: Multidendrogram
    #: The mean of the merge's best Jaccard index with a node of a resample's tree.
    jaccard: Floats
    #: The share of the resamples whose tree has exactly this cluster.
    frequency: Floats
    #: Shimodaira's approximately unbiased value, or NaN if the leaves were resampled.
    au: Floats
    #: The number of resamples that gave no tree, and were left out.
    n_left_out: int


def node_support(
    estimator: Any,
    X: Data,
    *,
    resample: str = "samples",
    n_resamples: int | None = None,
    random_state: int | np.random.RandomState | None = None,
    sample_weight: Data = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Support:
    """Build the tree of X, and see which of its clusters resampled data give again.

    If the leaves are resampled, a resample holds 80% of them, as in :func:`stability`,
    and each cluster is cut down to those. One that is left with fewer than two leaves
    does not count there. If the other axis is resampled, it is drawn with replacement,
    at ten sizes from 0.5 to 1.4 times its own, which also gives ``au``.

    A high support says that a branch comes back. It does not say that the branch is a
    separate cluster. A resample that gives no tree, as when a column becomes constant
    under correlation, is left out, with a warning if over 5% are.

    Parameters
    ----------
    estimator : estimator of this package, or Pipeline
        Clones of it are fitted, and its cut is ignored. A pipeline's earlier steps are
        fitted again on each subsample of a clusterer's rows. Otherwise they are fitted
        once, and their output is resampled.
    X : array-like or sparse matrix
        The data, as ``estimator.fit`` takes them.
    resample : {"samples", "features"}, default="samples"
        The axis of X to resample. The leaves of a
        :class:`VersatileFeatureAgglomeration` are the features.
    n_resamples : int, default=None
        The number of resamples of each size. By default 20 subsamples of the leaves, or
        1,000 draws with replacement.
    random_state : int, RandomState or None, default=None
        Decides the resamples.
    sample_weight : array-like of shape (n_samples,), default=None
        The weights of a clusterer's fits. They shape the trees, but each leaf counts
        once in the Jaccard index.
    n_jobs : int, default=None
        The number of resamples to fit at once: subsamples in threads, and draws with
        replacement in processes, unless :class:`joblib.parallel_config` says otherwise.
    verbose : bool, default=False
        Whether to show a progress bar. This needs tqdm.

    Returns
    -------
    Support
        ``tree``, and ``jaccard``, ``frequency`` and ``au`` for each of its merges.

    References
    ----------
    H. Shimodaira, "Approximately unbiased tests of regions using multistep-multiscale
    bootstrap resampling", Annals of Statistics 32 (2004).

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from sklearn_versatile import VersatileAgglomerativeClustering, node_support
    >>> X, _ = make_blobs(60, centers=[[0, 0], [20, 0]], random_state=0)
    >>> support = node_support(VersatileAgglomerativeClustering(), X, random_state=0)
    >>> support.frequency[-3:]
    array([1., 1., 1.])
    """
    check_choice("resample", resample, ("samples", "features"))
    if n_resamples is not None:
        n_resamples = check_integer("n_resamples", n_resamples, low=1)
    rng = check_random_state(random_state)
    model = clone(estimator)
    heads, last = split_steps(model)
    is_of_features = isinstance(last, VersatileFeatureAgglomeration)
    if not (is_of_features or isinstance(last, TreeClusterer)):
        raise TypeError(
            "Expected an estimator of this package, or a Pipeline that ends in one; "
            f"got {type(last).__name__}. For a search, pass its best_estimator_."
        )
    if is_of_features and sample_weight is not None:
        raise ValueError(
            "VersatileFeatureAgglomeration takes no sample_weight. Repeat rows instead."
        )
    drop_cut(last)
    draws_leaves = is_of_features == (resample == "features")
    if not draws_leaves:
        check_columns(last.metric, resample)

    with progress_bar(verbose, "Resampling") as on_progress:
        run = _Run(n_resamples, rng, n_jobs, on_progress)
        if draws_leaves and not is_of_features:
            subsampler = Subsampler(model, X, sample_weight)
            return run.subsample(subsampler.fitted.tree_, subsampler)
        X = fit_transform(heads, X, sample_weight)
        tree, clusterer, rows = fit_with_leaves_as_rows(last, X, sample_weight)
        if not draws_leaves:
            return run.bootstrap(tree, clusterer, rows)
        with muted():
            subsampler = Subsampler(clusterer, rows, None)
        return run.subsample(tree, subsampler)


class _Run(NamedTuple):
    n_resamples: int | None
    rng: np.random.RandomState
    n_jobs: int | None
    on_progress: OnProgress

    def subsample(self, tree: Multidendrogram, subsampler: Subsampler) -> Support:
        count = self.n_resamples or _N_SUBSAMPLES
        size = round(_FRACTION * len(subsampler.rows))
        parts = (subsampler.draw(size, self.rng) for _ in range(count))
        jobs = ((data_of(tree), [OfLeaves(part)]) for part in parts)
        tallies = run_jobs(tally_matches, jobs, count, self.n_jobs, self.on_progress)
        total = Tally.sum(tallies)
        total.check(count)
        no_au = np.full(tree.n_merges, np.nan)
        return Support(tree, total.jaccard, total.frequency, no_au, total.n_left_out)

    def bootstrap(
        self, tree: Multidendrogram, clusterer: TreeClusterer, X: Features
    ) -> Support:
        count = self.n_resamples or _N_BOOTSTRAPS
        m = X.shape[1]
        sizes = bootstrap_sizes(m)
        # A fit can take less time than handing it over. The batches are the same for
        # any n_jobs, and so are the sums.
        n_batches = min(count, _BATCHES_A_SIZE)
        resample = partial(OfColumns, clusterer, X, tree.leaf_weights)
        jobs = []
        for size in sizes:
            seeds = self.rng.randint(2**31 - 1, size=count)
            for batch in np.array_split(seeds, n_batches):
                jobs.append((data_of(tree), [resample(size, seed) for seed in batch]))
        # Small fits are mostly Python, which threads would take turns at.
        tallies = run_jobs(
            tally_matches, jobs, len(jobs), self.n_jobs, self.on_progress, "processes"
        )

        by_size = {
            size: Tally.sum(tallies[k * n_batches : (k + 1) * n_batches])
            for k, size in enumerate(sizes)
        }
        total = Tally.sum(tallies)
        full_size = by_size[m]
        full_size.require_trees(count)
        total.check(count * len(sizes))
        usable = [size for size in sizes if by_size[size].n_left_out < count]
        frequencies = np.array([by_size[size].frequency for size in usable])
        au = approximately_unbiased(frequencies, np.array(usable) / m)
        return Support(
            tree, full_size.jaccard, full_size.frequency, au, total.n_left_out
        )

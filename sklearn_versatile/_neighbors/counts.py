"""Warnings of a number of clusters that the user would not expect."""

import numpy as np

from .._core.rules import lowest_tied
from .._tree.cuts import Cut
from .._tree.data import TreeData
from .._tree.modularity import Modularity
from .._utils.warnings import warn_caller


class SingleClusterWarning(UserWarning):
    """``n_clusters="auto"`` found no border, and has put all samples in one cluster."""


def warn_of_single_cluster(n_points: int, n_neighbors: int) -> None:
    cause = (
        "No border was found in the neighbour graph, so all samples form one cluster. "
        "If they hold classes that overlap, set resolution=1 or give n_clusters."
    )
    if n_points < 2 * (n_neighbors + 1):
        cause = (
            f"X has too few distinct rows ({n_points}) for n_neighbors={n_neighbors}, "
            "so no border was found, and all samples form one cluster. Lower "
            "n_neighbors, or give n_clusters."
        )
    warn_caller(cause, SingleClusterWarning)


def warn_if_count_fell(tree: TreeData, resolution: float, cut: Cut) -> None:
    """A cluster that splits into parts below the automatic minimum size is lost."""
    n_cores = len(cut.cores)
    if tree.sizes[cut.cores].sum() == tree.n_leaves:
        return
    modularity = Modularity(tree)
    for step in range(1, 17):
        lower = resolution * 2 ** (-step / 4)
        sizes = tree.masses[modularity.clusters(lower)]
        n_large = np.count_nonzero(sizes >= lowest_tied(cut.min_size))
        if n_large > n_cores:
            warn_caller(
                f"resolution={resolution:g} gives {n_cores} clusters, where "
                f'{lower:.3g} gives {n_large}, since min_cluster_size="auto" takes '
                f"those of fewer than {cut.min_size:g} samples for outliers. Set "
                "min_cluster_size=None to keep them, or lower the resolution."
            )
            return
        if len(sizes) <= n_cores:  # the cuts are nested, so no lower one has more
            return

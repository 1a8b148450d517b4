"""Agglomerative clustering by versatile linkage, for scikit-learn."""

# First, so that an unbuilt checkout says how to build before anything else fails.
from . import _core, _moved  # noqa: F401
from ._build_tree import build_tree
from ._comparison.compare import TreeComparison, compare_trees
from ._comparison.purity import dendrogram_purity, purity_scorer
from ._comparison.support import Support, node_support
from ._descriptors import Descriptors, describe
from ._estimator import VersatileAgglomerativeClustering
from ._explorer.explorer import TreeExplorer
from ._feature_agglomeration import VersatileFeatureAgglomeration
from ._medoids import medoids
from ._neighbors.counts import SingleClusterWarning
from ._neighbors_estimator import VersatileNeighborsClustering
from ._ordering.order_leaves import order_leaves
from ._plot.multidendrogram import MultidendrogramDisplay
from ._plot.sweep import SweepDisplay
from ._plot.tanglegram import TanglegramDisplay
from ._selection.held_out import held_out_ccc_scorer, held_out_neg_mae_scorer
from ._selection.scorers import ccc_scorer, neg_mae_scorer, ntb_scorer, sdr_scorer
from ._selection.split import FullDataSplit
from ._selection.stability import Stability, stability, stability_scorer
from ._selection.sweep import sweep
from ._tree.cuts import TiedCutWarning
from ._tree.multidendrogram import Multidendrogram

__version__ = "0.1.0"

__all__ = [
    "Descriptors",
    "FullDataSplit",
    "Multidendrogram",
    "MultidendrogramDisplay",
    "SingleClusterWarning",
    "Stability",
    "Support",
    "SweepDisplay",
    "TanglegramDisplay",
    "TiedCutWarning",
    "TreeComparison",
    "TreeExplorer",
    "VersatileAgglomerativeClustering",
    "VersatileFeatureAgglomeration",
    "VersatileNeighborsClustering",
    "build_tree",
    "ccc_scorer",
    "compare_trees",
    "dendrogram_purity",
    "describe",
    "held_out_ccc_scorer",
    "held_out_neg_mae_scorer",
    "medoids",
    "neg_mae_scorer",
    "node_support",
    "ntb_scorer",
    "order_leaves",
    "purity_scorer",
    "sdr_scorer",
    "stability",
    "stability_scorer",
    "sweep",
]

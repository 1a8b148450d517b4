"""What a jump in a point's sorted distances says about its links.

Before an early, steep jump lie *copies* of the point, which differ by little more than
rounding. Beyond a later one lies a *gap* around a group that is smaller than k.
"""

import numpy as np

from .._utils.typing import Floats, Mask
from .graph import Graph

SMALLEST_GROUP = 5
_AFTER_COPIES, _AT_A_GAP = 30, 4  # the least ratios of two successive distances


def find_copy_links(graph: Graph) -> Mask:
    nearest = graph.nearest[:, : SMALLEST_GROUP - 1]
    is_jump = nearest[:, 1:] / _AFTER_COPIES > nearest[:, :-1]
    farthest_copy = np.max(nearest[:, :-1], axis=1, where=is_jump, initial=0)
    ends, lengths = graph.links
    return np.asarray(lengths / 2 <= farthest_copy[ends].min(axis=0))


def find_radii(graph: Graph) -> Floats:
    """Return each point's distance to its last neighbour before any gap."""
    nearest = graph.nearest[:, SMALLEST_GROUP - 2 :]
    is_jump = nearest[:, 1:] / _AT_A_GAP > nearest[:, :-1]
    before_gap = np.min(nearest[:, :-1], axis=1, where=is_jump, initial=np.inf)
    return np.asarray(np.minimum(before_gap, graph.radii))


def find_gap_links(graph: Graph, radii: Floats) -> Mask:
    """Such a link is no evidence that its ends touch."""
    ends, lengths = graph.links
    # A point with few neighbours may have nothing but copies among them.
    n_neighbors = np.count_nonzero(graph.nearest > 0, axis=1)
    radii = np.where(n_neighbors >= SMALLEST_GROUP - 1, radii, np.inf)
    return np.asarray(lengths / _AT_A_GAP > radii[ends].min(axis=0))

"""The clusters of ``n_clusters="auto"``.

The cut at resolution 1 gives *pieces*. It tears even one blob apart, so each merge
above it is asked whether its links mark a real *border*. In a smooth cloud they look
like any other links. Across a border they are longer, and their ends share fewer
neighbours. Only the graph is read, so every metric and form of input is treated alike.
"""

import numpy as np

from .._core.passes.layout import find_best_splits, pass_sums_up
from .._core.passes.overlaps import find_overlaps
from .._core.rules.ties import lowest_tied
from .._tree.data import TreeData
from .._tree.labels import cluster_roots, label_leaves
from .._tree.meetings import Meetings
from .._tree.modularity import TOLERANCE, find_modular_splits
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices
from .graph import Graph

# The tree cuts where points happen to be few, so even a smooth cloud thins out there,
# and more so in few dimensions: by up to a + b / dimension.
_BY_CHANCE = 0.1, 2.0
# With fewer borders than this, their median says nothing about the data as a whole.
_FEWEST_FOR_MEDIAN = 4


def choose_clusters(tree: TreeData, graph: Graph) -> Indices:
    is_bridge = np.append(np.zeros(tree.n_leaves, dtype=bool), tree.is_bridge)
    is_split = find_modular_splits(tree, resolution=1) | is_bridge
    pieces = cluster_roots(tree, ~is_split)
    if len(pieces) == graph.n_parts:
        return pieces
    borders, depths, n_links = _measure_borders(tree, graph, pieces)
    # A lone link is a gap between groups, and tells nothing of what is inside them.
    touching = depths[n_links > 1]
    if len(touching) >= _FEWEST_FOR_MEDIAN and np.median(touching) > 0:
        return pieces
    # A cluster forfeits the depths of the merges inside it, of either sign.
    worths = np.zeros(tree.n_nodes)
    worths[borders] = -depths
    worths[is_bridge] = -1  # no link crosses it
    pass_sums_up(tree.parents, worths)
    is_split &= find_best_splits(tree.parents, worths, tree.n_leaves, TOLERANCE)
    return cluster_roots(tree, ~is_split)


def _measure_borders(
    tree: TreeData, graph: Graph, pieces: Indices
) -> tuple[Indices, Floats, Indices]:
    """Return the merges above the pieces, and each one's depth and number of links."""
    (ends, lengths), count = graph.links, len(pieces)
    piece_of = label_leaves(tree, pieces)[graph.points.firsts]
    sides, logs = piece_of[ends], np.log(lengths)
    with start_team(1) as team:
        overlaps = find_overlaps(ends, len(piece_of), team)

    # What is usual among the links that touch each piece. One inside it counts twice.
    crossing = np.flatnonzero(is_crossing := sides[0] != sides[1])
    owners, sides = np.append(sides[0], sides[1, crossing]), sides[:, crossing]
    twice = np.append(2.0 - is_crossing, np.ones(len(crossing)))
    dimensions = _dimensions(graph, logs, piece_of, count)
    usual_logs = _power_means(
        np.append(logs, logs[crossing]), owners, -dimensions / 2, twice
    )
    usual_overlaps = _means(np.append(overlaps, overlaps[crossing]), owners, twice)

    between_pieces = tree.meeting_nodes[tree.starts[pieces[1:]] - 1]
    meetings = Meetings(between_pieces).between(*sides)
    borders, border_of, n_links = np.unique(
        meetings, return_inverse=True, return_counts=True
    )
    dimension = dimensions[sides].mean(axis=0)
    # The smaller piece counts for more, or a cloud's sparse fringe would break off.
    says = np.bincount(piece_of)[sides] ** -0.5
    # A length to the power of the dimension is the volume that a point has to itself.
    volumes = dimension * (logs[crossing] - np.average(usual_logs[sides], 0, says))
    thinning = _power_means(volumes, border_of, np.full(len(borders), -1 / 2))
    usual = _means(usual_overlaps[sides].mean(axis=0), border_of)
    sharing = _means(overlaps[crossing], border_of) / np.where(usual > 0, usual, 1)
    by_chance = _BY_CHANCE[0] + _BY_CHANCE[1] / _means(dimension, border_of)
    return borders, thinning - sharing - by_chance, n_links


def _dimensions(graph: Graph, logs: Floats, piece_of: Indices, count: int) -> Floats:
    """Estimate each piece's, from how far within its radius a point's neighbours lie.

    This is the estimate of Levina and Bickel (2004). One imaginary neighbour, as on a
    line, keeps it finite where all are tied.
    """
    n, (ends, lengths) = len(piece_of), graph.links
    n_inside, sums, limits = np.zeros(n), np.zeros(n), lowest_tied(graph.radii)
    for end in ends:
        inside = np.flatnonzero(lengths < limits[end])
        n_inside += np.bincount(end := end[inside], minlength=n)
        sums -= np.bincount(end, logs[inside], n)
    sums += n_inside * np.log(np.where(n_inside > 0, graph.radii, 1))
    counts = np.bincount(piece_of, n_inside, count)
    return (counts + 1) / (np.bincount(piece_of, sums, count) + 1)


def _means(values: Floats, groups: Indices, weights: Floats | None = None) -> Floats:
    terms = values if weights is None else values * weights
    with np.errstate(invalid="ignore"):  # a point without links is a piece too
        return np.bincount(groups, terms) / np.bincount(groups, weights)


def _power_means(
    logs: Floats, groups: Indices, powers: Floats, weights: Floats | None = None
) -> Floats:
    """Return the logarithm of each group's mean, at its own negative power."""
    lowest = np.full(groups.max() + 1, np.inf)
    np.minimum.at(lowest, groups, logs)
    terms = np.exp(powers[groups] * (logs - lowest[groups]))
    means = _means(terms, groups, weights)
    return np.asarray(lowest + np.log(means) / powers[: len(means)])

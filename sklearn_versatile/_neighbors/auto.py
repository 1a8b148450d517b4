"""The clusters of ``n_clusters="auto"``.

The cut at resolution 1 gives *pieces*. It tears even one blob apart, so pieces are
joined again, but only on good evidence that they are parts of one smooth cloud: a wrong
split costs little, and a wrong join all. Only the graph is read, so every metric is
treated alike.
"""

import numpy as np

from .._core.passes import find_best_splits, pass_down, pass_sums_up
from .._core.rules import highest_tied
from .._input.matrix.stored_pairs import StoredPairs
from .._tree.cuts import holds_any
from .._tree.data import TreeData
from .._tree.labels import cluster_roots, label_leaves
from .._tree.modularity import TOLERANCE, Modularity
from .._utils.indices import sums_by
from .._utils.typing import Floats, Indices, Mask
from .borders import Borders, Spread, measure_borders
from .graph import Graph
from .jumps import find_copy_links, find_gap_links, find_radii
from .link_sums import sum_leaf_links, sum_merge_links

# With fewer borders than this, their median says nothing about the data as a whole.
_FEWEST_FOR_MEDIAN = 4
# A border that cuts off no more points than this cannot tear the rest apart.
_MINOR_POINTS = 10
_MINOR_WEIGHT = 1e-3
# Below this dimension the depths are reliable, and the mixing of a cloud is not.
_FLAT = 2.6
# A smooth cloud's mixing in 3 dimensions, its rise with each further one, and its top.
_MIXING = 0.45, 0.1, 0.7
# A larger cloud is torn into smaller pieces, since large ones mix less.
_POINTS_AT_RESOLUTION_1 = 20_000


def choose_clusters(tree: TreeData, graph: Graph) -> Indices:
    is_bridge = np.append(np.zeros(tree.n_leaves, dtype=bool), tree.is_bridge)
    if _hides_density(graph):
        return cluster_roots(tree, ~(Modularity(tree).splits(resolution=1) | is_bridge))
    radii = find_radii(graph)
    is_gap = find_gap_links(graph, radii)
    if is_gap.any():
        ends = graph.links.ends[:, ~is_gap]
        tree = tree.annotated(
            leaf_links=sum_leaf_links(graph, ends),
            merge_links=sum_merge_links(tree, graph, ends),
        )
    above_pieces = Modularity(tree).splits(resolution=1) | is_bridge
    pieces = cluster_roots(tree, ~above_pieces)
    if len(pieces) == graph.n_parts:
        return pieces

    is_distinct = ~find_copy_links(graph)
    links = graph.links.where(is_distinct)
    spread = Spread.of(links, radii)
    piece_of = _label_points(tree, graph, pieces)
    dimensions = spread.dimensions(piece_of, len(pieces))
    borders = measure_borders(
        tree, pieces, piece_of, links, is_gap[is_distinct], dimensions
    )
    is_minor = _count_cut_off(tree, graph)[borders.nodes] <= _MINOR_POINTS
    if _has_borders_throughout(borders, is_minor):
        return pieces

    # A cluster forfeits the depths of the merges inside it, of either sign.
    worths = np.zeros(tree.n_nodes)
    worths[borders.nodes] = -borders.depths * np.where(is_minor, _MINOR_WEIGHT, 1)
    pass_sums_up(tree.parents, worths)
    must_split = is_bridge
    while True:
        is_open = holds_any(tree, must_split[tree.n_leaves :])
        offers = np.where(is_open, -np.inf, worths)
        is_split = find_best_splits(tree.parents, offers, tree.n_leaves, TOLERANCE)
        clusters = cluster_roots(tree, ~(is_split & above_pieces))
        is_joined = above_pieces[clusters]
        if is_joined.any():
            is_joined &= ~_are_smooth(tree, graph, clusters, spread)
        if not is_joined.any():
            return clusters
        must_split[clusters[is_joined]] = True


def _hides_density(graph: Graph) -> bool:
    """UMAP scales each point's weights so that its strongest is 1.

    Nothing then shows where the points thin out, so nothing is evidence for a join.
    """
    pairs = graph.data.proximities
    shortest = graph.nearest[:, 0]
    if not (isinstance(pairs, StoredPairs) and pairs.are_affinities):
        return False
    return bool(np.mean(shortest <= 1.001 * np.fmin.reduce(shortest)) > 0.5)


def _label_points(tree: TreeData, graph: Graph, nodes: Indices) -> Indices:
    return label_leaves(tree, nodes)[graph.points.firsts]


def _count_cut_off(tree: TreeData, graph: Graph) -> Floats:
    """Return for each node the number of its points outside its largest child."""
    counts = np.zeros(tree.n_nodes)
    counts[graph.points.firsts] = 1
    pass_sums_up(tree.parents, counts)
    largest = np.maximum.reduceat(counts[tree.children], tree.offsets[:-1])
    counts[tree.n_leaves :] -= largest
    return counts


def _has_borders_throughout(borders: Borders, is_minor: Mask) -> bool:
    # A lone link is a gap between groups, and tells nothing of what is inside them.
    depths = borders.depths[(borders.n_links > 1) & ~is_minor]
    return len(depths) >= _FEWEST_FOR_MEDIAN and bool(np.median(depths) > 0)


def _are_smooth(
    tree: TreeData, graph: Graph, clusters: Indices, spread: Spread
) -> Mask:
    """Tear each cluster apart as if it were alone, and see how its parts *mix*.

    That is the share of neighbours that lie in another part, over the share that are
    not mutual. Both grow with the dimension, but only the first falls with borders.
    """
    count = len(clusters)
    cluster_of = _label_points(tree, graph, clusters)
    assert tree.leaf_links is not None
    volumes = sums_by(label_leaves(tree, clusters), tree.leaf_links, count)
    local = np.maximum(np.bincount(cluster_of) / _POINTS_AT_RESOLUTION_1, 1)
    local *= volumes.sum() / np.where(volumes > 0, volumes, np.inf)
    owners = np.full(tree.n_nodes, -1, dtype=np.intp)
    owners[clusters] = np.arange(count)
    pass_down(tree.parents, owners)
    resolutions = np.append(local, 1e30)[owners]  # all above the clusters is split
    parts = Modularity(tree).clusters(resolutions)

    ends, lengths = graph.links
    n_listing = (lengths <= highest_tied(graph.radii)[ends]).sum(axis=0)
    n_listing *= np.equal(*cluster_of[ends])
    is_crossing = np.not_equal(*_label_points(tree, graph, parts)[ends])
    n_crossing = sums_by(cluster_of[ends[0]], n_listing * is_crossing, count)
    n_one_way = sums_by(cluster_of[ends[0]], n_listing == 1, count)
    dimensions = spread.dimensions(cluster_of, count)
    at_three, rise, top = _MIXING
    least = np.minimum(at_three + rise * (dimensions - 3), top)
    return np.asarray((dimensions < _FLAT) | (n_crossing >= least * n_one_way))

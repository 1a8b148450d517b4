"""Samples of weight 0, which hang in a tree but take no part in it.

Each hangs from a *host* of positive weight, at the level of the leaves, in one of
the first merges. Whatever is computed from a tree is computed without them.
"""

from typing import NamedTuple

import numpy as np

from .._utils.typing import Floats, Indices
from .data import TreeData


class Weighty(NamedTuple):
    """The tree of the samples of positive weight, and each row's leaf in it."""

    tree: TreeData
    hosts: Indices | slice


def hang_weightless(tree: TreeData, hosts: Indices, weights: Floats) -> TreeData:
    """Add the rows of weight 0 to the tree of the others."""
    n = len(weights)
    nodes = np.flatnonzero(weights)
    hangers: dict[int, list[int]] = {}
    for row in np.flatnonzero(weights == 0).tolist():
        hangers.setdefault(int(hosts[row]), []).append(row)
    merges: list[list[int]] = []
    for host, rows in sorted(hangers.items()):
        for group in [[row] for row in rows] if tree.ties_broken else [rows]:
            merges.append([nodes[host], *group])
            nodes[host] = n + len(merges) - 1
    renamed = np.append(nodes, n + len(merges) + np.arange(tree.n_merges))
    levels = np.full(len(merges), float(tree.similarity))
    if tree.merge_links is not None:
        links = np.zeros(n)
        links[weights > 0] = tree.leaf_links
        merge_links = np.append(levels, tree.merge_links)
        tree = tree.annotated(leaf_links=links, merge_links=merge_links)
    return tree.replace(
        children=np.concatenate([*merges, renamed[tree.children]]).astype(np.intp),
        n_children=np.append(list(map(len, merges)), tree.n_children).astype(np.intp),
        heights=np.append(levels, tree.heights),
        band_tops=np.append(levels, tree.band_tops),
        leaf_weights=weights,
    )


def drop_weightless(tree: TreeData) -> Weighty:
    """Undo ``hang_weightless``, or raise a ``ValueError`` if no fit gives this tree."""
    if tree.leaf_weights is None or tree.leaf_weights.all():
        return Weighty(tree, slice(None))
    n = tree.n_leaves
    weights = tree.leaf_weights
    kept = weights > 0
    n_hung = int(tree.parents[:n][~kept].max()) + 1 - n
    in_order = tree.leaf_order[kept[tree.leaf_order]]
    passed = np.append(0, kept[tree.leaf_order].cumsum(dtype=np.intp))
    firsts = passed[tree.starts]
    ends = passed[tree.starts + tree.sizes]
    n_hosts = (ends - firsts)[n : n + n_hung]
    if (n_hosts != 1).any() or n_hung + tree.n_bridges > tree.n_merges:
        raise ValueError(
            "a sample of weight 0 does not hang from one of positive weight"
        )
    renamed = np.arange(tree.n_nodes, dtype=np.intp) - (n + n_hung) + kept.sum()
    renamed[:n] = kept.cumsum(dtype=np.intp) - 1
    renamed[n : n + n_hung] = renamed[in_order[firsts[n : n + n_hung]]]
    if tree.leaf_links is not None and tree.merge_links is not None:
        tree = tree.annotated(
            leaf_links=tree.leaf_links[kept], merge_links=tree.merge_links[n_hung:]
        )
    smaller = tree.replace(
        children=renamed[tree.children[tree.offsets[n_hung] :]],
        n_children=tree.n_children[n_hung:],
        heights=tree.heights[n_hung:],
        band_tops=tree.band_tops[n_hung:],
        leaf_names=None,
        leaf_weights=weights[kept],
    )
    return Weighty(smaller, np.where(kept, renamed[:n], renamed[tree.parents[:n]]))

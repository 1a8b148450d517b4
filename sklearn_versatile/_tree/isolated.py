"""Isolated samples, which have no neighbour and belong to no cluster.

Each is a child of the last bridge, or with broken ties of one of the last. Whatever is
computed from a tree is computed without them.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._utils.typing import Floats, Indices, Mask
from .data import TreeData
from .weightless import drop_weightless


class ActivePart(NamedTuple):
    """The tree of the samples that take part: not isolated, and of positive weight."""

    tree: TreeData
    hosts: Indices  # each row's leaf in it, or -1 if the row is isolated


def active_part(whole: TreeData) -> ActivePart:
    tree, inner_hosts = drop_weightless(drop_isolated(whole))
    hosts = np.full(whole.n_leaves, -1, dtype=np.intp)
    hosts[~whole.is_isolated] = np.arange(tree.n_leaves)[inner_hosts]
    return ActivePart(tree, hosts)


def attach_isolated(
    tree: TreeData, is_isolated: Mask, weights: Floats | None
) -> TreeData:
    """Add the isolated rows to the tree of the others. ``weights`` cover all rows."""
    if not is_isolated.any():
        return tree
    assert tree.leaf_links is not None
    assert tree.merge_links is not None
    n = len(is_isolated)
    isolated = np.flatnonzero(is_isolated)
    renamed = np.append(np.flatnonzero(~is_isolated), n + np.arange(tree.n_merges))
    n_children = tree.n_children.copy()
    if tree.ties_broken:
        roots = np.append(renamed[-1], n + tree.n_merges + np.arange(len(isolated) - 1))
        added = np.column_stack([roots, isolated]).ravel()
        n_children = np.append(n_children, np.full(len(isolated), 2))
    elif tree.n_bridges:
        added = isolated
        n_children[-1] += len(isolated)
    else:
        added = np.append(renamed[-1], isolated)
        n_children = np.append(n_children, len(added))

    n_added = len(n_children) - tree.n_merges
    height = float(tree.heights.max(initial=0))
    if not tree.n_bridges:
        height = min(2 * height, sys.float_info.max) or 1.0
    leaf_links = np.zeros(n)
    leaf_links[~is_isolated] = tree.leaf_links
    return tree.replace(
        children=np.append(renamed[tree.children], added).astype(np.intp),
        n_children=n_children.astype(np.intp),
        heights=np.append(tree.heights, np.full(n_added, height)),
        band_tops=np.append(tree.band_tops, np.full(n_added, height)),
        leaf_names=None,
        leaf_weights=weights,
        n_bridges=tree.n_bridges + n_added,
        leaf_links=leaf_links,
        merge_links=np.append(tree.merge_links, np.zeros(n_added)),
        isolated=isolated,
    )


def drop_isolated(tree: TreeData) -> TreeData:
    """Undo ``attach_isolated``, or raise a ``ValueError`` if no fit gives this tree."""
    if tree.isolated is None:
        return tree
    is_kept = np.append(~tree.is_isolated, np.ones(tree.n_merges, dtype=bool))
    is_kept_child = is_kept[tree.children]
    n_children = np.add.reduceat(is_kept_child.astype(np.intp), tree.offsets[:-1])
    n_merges = int(np.count_nonzero(n_children > 1))
    holders = tree.parents[tree.isolated] - tree.n_leaves
    if (n_children[n_merges:] != 1).any() or not tree.is_bridge[holders].all():
        raise ValueError("an isolated leaf does not hang from the last bridge")
    end = tree.offsets[n_merges]
    renamed = is_kept.cumsum(dtype=np.intp) - 1

    def part(values: NDArray[Any] | None, kept: Mask | slice) -> NDArray[Any] | None:
        return None if values is None else values[kept]

    return tree.replace(
        children=renamed[tree.children[:end][is_kept_child[:end]]],
        n_children=n_children[:n_merges],
        heights=tree.heights[:n_merges],
        band_tops=tree.band_tops[:n_merges],
        leaf_names=None,
        leaf_weights=part(tree.leaf_weights, ~tree.is_isolated),
        n_bridges=tree.n_bridges - (tree.n_merges - n_merges),
        leaf_links=part(tree.leaf_links, ~tree.is_isolated),
        merge_links=part(tree.merge_links, slice(n_merges)),
        isolated=None,
    )

"""Where the parts of a tanglegram go, at places from 0 to 1, and which are alike."""

from typing import NamedTuple

import numpy as np

from .._comparison.matching import match_nodes
from .._core.passes import pass_down
from .._tree.data import TreeData
from .._utils.typing import Floats, Indices, Mask
from .tree_geometry import Geometry, lay_out

# In the top of a tree, the gaps between the tips take this share, for their labels.
_SHARE_OF_GAPS = 0.7
_POINTS_OF_A_CURVE = 24


class Face(NamedTuple):
    """One of the two trees."""

    geometry: Geometry
    spans: Floats  # shape (2, n_tips): where each tip begins and ends
    tip_of_leaf: Indices

    @property
    def is_whole(self) -> bool:
        return len(self.geometry.tips) == len(self.tip_of_leaf)


class Groups(NamedTuple):
    """For each node of a tree. Shared clusters that adjoin are one group."""

    is_shared: Mask  # whether the other tree has it too, as it has every leaf
    of_nodes: Indices  # that of the lowest shared cluster that holds it, or -1


def lay_out_face(tree: TreeData, n_tips: int) -> Face:
    """Each tip gets room by its size."""
    geometry = lay_out(tree, n_tips)
    tips = geometry.tips
    sizes = geometry.tip_sizes
    gaps = 1.0 if len(tips) == tree.n_leaves else _SHARE_OF_GAPS
    widths = (1 - gaps) * sizes / tree.n_leaves
    ends = widths.cumsum(dtype=np.float64) + gaps * (np.arange(len(tips)) + 0.5) / len(
        tips
    )
    spans = np.array([ends - widths, ends])
    for shapes in (geometry.lines, geometry.bands):
        shapes[..., 0] = np.interp(shapes[..., 0], range(len(tips)), spans.mean(axis=0))

    # The last tip can stand for several siblings, so it takes whatever is left.
    tip_of_node = np.full(tree.n_nodes, -1, dtype=np.intp)
    tip_of_node[-1] = len(tips) - 1
    tip_of_node[tips] = np.arange(len(tips))
    pass_down(tree.parents, tip_of_node)
    return Face(geometry, spans, tip_of_node[: tree.n_leaves])


def lay_out_links(left: Face, right: Face, leaves: Indices) -> tuple[Floats, Indices]:
    """Return a line for each leaf, or else ribbons, and the left tip of each."""
    pairs = left.tip_of_leaf[leaves], right.tip_of_leaf
    (left_tips, right_tips), counts = np.unique(pairs, axis=1, return_counts=True)
    if left.is_whole:
        ends = np.column_stack([left.spans[0, left_tips], right.spans[0, right_tips]])
        return _points([0, 1], ends), left_tips

    widths = (1 - _SHARE_OF_GAPS) * counts / len(leaves)
    from_left = _stack(left, left_tips, right_tips, widths)
    to_right = _stack(right, right_tips, left_tips, widths)
    x = np.linspace(0, 1, _POINTS_OF_A_CURVE)
    eased = x * x * (3 - 2 * x)
    upper = from_left[:, np.newaxis] + np.outer(to_right - from_left, eased)
    lower = upper + widths[:, np.newaxis]
    outlines = np.hstack([_points(x, upper), _points(x, lower)[:, ::-1]])
    return outlines, left_tips


def _points(x: Floats | list[int], y: Floats) -> Floats:
    return np.stack([np.broadcast_to(x, y.shape), y], axis=-1)


def _stack(face: Face, tips: Indices, far_tips: Indices, widths: Floats) -> Floats:
    """Return where each ribbon begins in its tip, so that none cross there."""
    order = np.lexsort((far_tips, tips))
    before = np.empty_like(widths)
    before[order] = widths[order].cumsum(dtype=np.float64) - widths[order]
    tip_widths = face.spans[1] - face.spans[0]
    gaps_before = face.spans[1] - tip_widths.cumsum(dtype=np.float64)
    return np.asarray(before + gaps_before[tips])


def color_groups(a: TreeData, b: TreeData, leaves: Indices) -> tuple[Groups, Groups]:
    """Number the groups from the top of a, and give b the same."""
    matching = match_nodes(a, b, leaves)
    # Both trees have the root, which says nothing.
    merges = np.flatnonzero(matching.jaccard[:-1] == 1)
    in_a = a.n_leaves + merges
    in_b = matching.nodes[merges]
    tops = in_a[~np.isin(a.parents[in_a], in_a)]
    tops = tops[np.argsort(a.starts[tops], kind="stable")]
    numbers = _spread(a, tops, np.arange(len(tops), dtype=np.intp))[in_a]
    return _groups(a, in_a, numbers), _groups(b, in_b, numbers)


def _groups(tree: TreeData, shared: Indices, numbers: Indices) -> Groups:
    is_shared = np.arange(tree.n_nodes) < tree.n_leaves
    is_shared[shared] = is_shared[-1] = True
    return Groups(is_shared, _spread(tree, shared, numbers))


def _spread(tree: TreeData, nodes: Indices, numbers: Indices) -> Indices:
    """Give each node the number of the lowest of some nodes that holds it, or -1."""
    values = np.full(tree.n_nodes, -1, dtype=np.intp)
    values[nodes] = numbers
    pass_down(tree.parents, values)
    return values

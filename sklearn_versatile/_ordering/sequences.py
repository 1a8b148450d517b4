"""A good sequence for a node that has too many children to try them all."""

import numpy as np

from .._tree.data import TreeData
from .._utils.typing import Floats, Indices

_MOST_ROUNDS = 20


def find_sequence(tree: TreeData, node: int, distances: Floats) -> list[int]:
    """Make a short path through the children, by their nearest leaves."""
    merge = node - tree.n_leaves
    begin = tree.starts[node]
    children = tree.children[tree.offsets[merge] : tree.offsets[merge + 1]]
    block = distances[:, begin : begin + tree.sizes[node]]
    gaps = np.empty((len(children), len(children)))
    starts = tree.starts[children]
    sizes = tree.sizes[children]
    for row, start, size in zip(gaps, starts, sizes, strict=True):
        nearest = block[start : start + size].min(axis=0)
        row[:] = np.minimum.reduceat(nearest, starts - begin)
    sequence: list[int] = children[_untangle(_greedy_path(gaps), gaps)].tolist()
    return sequence


def _greedy_path(gaps: Floats) -> Indices:
    path = [int(gaps.sum(axis=1).argmax())]
    taken = np.zeros(len(gaps))
    for _ in range(len(gaps) - 1):
        taken[path[-1]] = np.inf
        path.append(int((gaps[path[-1]] + taken).argmin()))
    return np.array(path, dtype=np.intp)


def _untangle(path: Indices, gaps: Floats) -> Indices:
    """Reverse stretches while that shortens the path (2-opt)."""
    for _ in range(_MOST_ROUNDS):
        before = path.copy()
        links = gaps[path[:-1], path[1:]]
        for i in range(len(path) - 1):
            # The gain from reversing path[i : j + 1], for each j after i.
            gains = np.append(links[i + 1 :] - gaps[path[i], path[i + 2 :]], 0)
            if i > 0:
                gains += links[i - 1] - gaps[path[i - 1], path[i + 1 :]]
            if gains.max() > 1e-12:
                stretch = slice(i, i + 2 + int(gains.argmax()))
                path[stretch] = path[stretch][::-1]
                links = gaps[path[:-1], path[1:]]
        if np.array_equal(path, before):
            break
    return path

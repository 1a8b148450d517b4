"""The node in which two leaves meet."""

from itertools import pairwise

import numpy as np

from .._utils.typing import Indices


def meet_from(meetings: Indices, position: int) -> Indices:
    """Given ``meeting_nodes``, return where one leaf meets each, in ``leaf_order``."""
    # Two leaves meet at the latest of the merges that lie between them.
    before = np.maximum.accumulate(meetings[:position][::-1])[::-1]
    return np.concatenate([before, [0], np.maximum.accumulate(meetings[position:])])


class Meetings:
    """Given ``meeting_nodes``, tells where any two leaves meet."""

    def __init__(self, meetings: Indices) -> None:
        # Row k has the latest of the 2**k merges from each place on.
        shape = len(meetings).bit_length(), len(meetings)
        self.latest = np.empty(shape, np.min_scalar_type(meetings.max(initial=0)))
        self.latest[:] = meetings
        for k, (shorter, row) in enumerate(pairwise(self.latest)):
            np.maximum(shorter[: -(2**k)], shorter[2**k :], out=row[: -(2**k)])

    def between(self, first: Indices, second: Indices) -> Indices:
        """The leaves are given by their places in ``leaf_order``, which must differ."""
        left, right = np.minimum(first, second), np.maximum(first, second)
        k = np.frexp(right - left)[1] - 1
        nodes = np.maximum(self.latest[k, left], self.latest[k, right - (1 << k)])
        return np.asarray(nodes, dtype=np.intp)

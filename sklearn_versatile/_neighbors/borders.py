"""How deep the *border* is at each merge above some pieces of a tree.

In a smooth cloud, the links between two pieces look like any others. Across a border
they are longer, and their ends share fewer neighbours.
"""

from typing import NamedTuple

import numpy as np

from .._core.passes import find_overlaps
from .._core.rules import lowest_tied
from .._tree.data import TreeData
from .._tree.meetings import Meetings
from .._utils.indices import sums_by
from .._utils.threads import start_team
from .._utils.typing import Floats, Indices, Mask
from .graph import Links

# The tree cuts where points happen to be few, so even a smooth cloud thins out there,
# and more so in few dimensions: by up to a + b / dimension.
_BY_CHANCE = 0.1, 2.0
# The weight of a gap's link in what is usual. It counts only where no other does.
_NEGLIGIBLE = 1e-9


class Spread(NamedTuple):
    """For each point, how many neighbours lie within its radius, and how far within."""

    counts: Floats
    log_ratios: Floats  # the sum of log(radius / distance)

    @classmethod
    def of(cls, links: Links, radii: Floats) -> "Spread":
        n = len(radii)
        limits = lowest_tied(radii)
        counts = np.zeros(n)
        log_ratios = np.zeros(n)
        for ends in links.ends:
            inside = np.flatnonzero(links.lengths < limits[ends])
            points = ends[inside]
            terms = np.log(radii[points]) - np.log(links.lengths[inside])
            counts += np.bincount(points, minlength=n)
            log_ratios += sums_by(points, terms, n)
        return cls(counts, log_ratios)

    def dimensions(self, groups: Indices, count: int) -> Floats:
        """Estimate each group's, as Levina and Bickel (2004) do.

        One imaginary neighbour, as on a line, keeps it finite where all are tied.
        """
        counts = sums_by(groups, self.counts, count)
        return (counts + 1) / (sums_by(groups, self.log_ratios, count) + 1)


class Borders(NamedTuple):
    nodes: Indices
    depths: Floats
    n_links: Floats  # but for those across a gap


def measure_borders(
    tree: TreeData,
    pieces: Indices,
    piece_of: Indices,
    links: Links,
    is_gap: Mask,
    dimensions: Floats,
) -> Borders:
    """``piece_of`` has each point's place in ``pieces``, which run from the left."""
    sides = piece_of[links.ends]
    logs = np.log(links.lengths)
    with start_team(1) as team:
        overlaps = find_overlaps(links.ends, len(piece_of), team)
    crossing = np.flatnonzero(sides[0] != sides[1])

    # What is usual among the links that touch each piece. One inside it counts twice.
    touching = np.append(np.arange(len(logs)), crossing)
    owners = np.append(sides[0], sides[1, crossing])
    weights = np.where(is_gap, _NEGLIGIBLE, 1.0 + (sides[0] == sides[1]))[touching]
    usual_logs = _power_means(logs[touching], owners, -dimensions / 2, weights)
    usual_overlaps = _means(overlaps[touching], owners, weights)

    sides = sides[:, crossing]
    between_pieces = tree.meeting_nodes[tree.starts[pieces[1:]] - 1]
    meetings = Meetings(between_pieces).between(*sides)
    nodes, border_of = np.unique(meetings, return_inverse=True)
    # A piece with links across gaps alone knows nothing of what is usual.
    has_links = sums_by(owners, weights, len(pieces)) >= 1
    trust = np.where(has_links, 1, _NEGLIGIBLE)[sides]
    dimension = np.average(dimensions[sides], 0, trust)
    # The smaller piece counts for more, or a cloud's sparse fringe would break off.
    shares = trust * np.bincount(piece_of)[sides] ** -0.5
    # A length to the power of the dimension is the volume that a point has to itself.
    volumes = dimension * (logs[crossing] - np.average(usual_logs[sides], 0, shares))
    thinning = _power_means(volumes, border_of, np.full(len(nodes), -1 / 2))
    usual = _means(np.average(usual_overlaps[sides], 0, trust), border_of)
    sharing = _means(overlaps[crossing], border_of) / np.where(usual > 0, usual, 1)
    by_chance = _BY_CHANCE[0] + _BY_CHANCE[1] / _means(dimension, border_of)
    n_links = sums_by(border_of, ~is_gap[crossing], len(nodes))
    return Borders(nodes, thinning - sharing - by_chance, n_links)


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

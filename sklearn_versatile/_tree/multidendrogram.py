"""The public face of a tree."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from numpy.typing import ArrayLike, NDArray

from .._utils.scalars import check_flag, check_integer, check_real
from .._utils.typing import Floats, Indices
from . import cuts, exchange, storage
from .cut_rules import MinSize
from .data import TreeData
from .isolated import active_part
from .known_labels import read_known_labels
from .resolution import choose_resolution
from .support import read_support


class Multidendrogram:
    """An immutable tree of clusters, in which tied clusters merge at once.

    Leaves are the nodes 0 to n - 1, in the order of the rows. Merge k is node
    n + k, in the order of the procedure, so the root is last. Get a tree from
    :func:`build_tree`, a fitted estimator's ``tree_``, :meth:`from_linkage` or
    :meth:`from_dict`.

    Examples
    --------
    >>> from sklearn_versatile import build_tree
    >>> tree = build_tree([[0], [7], [16], [28]], p=0)
    >>> tree
    <Multidendrogram: 4 leaves, 2 merges (1 multiway), heights 7 to 12>
    >>> tree.children(5)
    array([4, 2, 3])
    >>> tree.band_tops.round(2).tolist()
    [7.0, 24.25]
    >>> tree.cut(3)
    array([0, 0, 1, 2])
    """

    __slots__ = ("_data",)

    def __init__(self, data: TreeData, /) -> None:
        if not isinstance(data, TreeData):
            raise TypeError(
                "A Multidendrogram is not constructed directly. Use build_tree, "
                "Multidendrogram.from_linkage or Multidendrogram.from_dict."
            )
        self._data = data

    @property
    def n_leaves(self) -> int:
        """The number of samples."""
        return self._data.n_leaves

    @property
    def n_merges(self) -> int:
        """The number of merges: n - 1, or fewer if some are multiway."""
        return self._data.n_merges

    @property
    def heights(self) -> Floats:
        """The distance, or the similarity, at which each merge happens."""
        return self._data.heights

    @property
    def band_tops(self) -> Floats:
        """The largest distance, or smallest similarity, among each merge's children."""
        return self._data.band_tops

    @property
    def leaf_order(self) -> Indices:
        """The leaves in an order in which no branches cross."""
        return self._data.leaf_order

    @property
    def leaf_names(self) -> NDArray[Any] | None:
        """A data frame's index as strings, or the header of a matrix without one."""
        return self._data.leaf_names

    @property
    def leaf_weights(self) -> Floats | None:
        """The sample weights that the tree was built with, or None."""
        return self._data.leaf_weights

    @property
    def cluster_counts(self) -> Indices:
        """The numbers of clusters that a cut can give, ascending."""
        return cuts.Splits(active_part(self._data).tree).counts

    def children(self, node: int) -> Indices:
        """Return the children of a node, from left to right.

        Parameters
        ----------
        node : int
            Any node. A leaf has no children.

        Returns
        -------
        ndarray of int
            Their node numbers.
        """
        data = self._data
        merge = self._check_node(node) - self.n_leaves
        if merge < 0:
            return data.children[:0]
        return data.children[data.offsets[merge] : data.offsets[merge + 1]]

    def leaves(self, node: int) -> Indices:
        """Return the leaves under a node, from left to right.

        Parameters
        ----------
        node : int
            Any node. A leaf has itself.

        Returns
        -------
        ndarray of int
            Their row numbers.
        """
        data = self._data
        node = self._check_node(node)
        return data.leaf_order[data.starts[node] : data.starts[node] + data.sizes[node]]

    def cut(
        self,
        n_clusters: int | None = None,
        *,
        distance_threshold: float | None = None,
        min_cluster_size: MinSize = None,
        resolution: float | None = None,
    ) -> Indices:
        """Label the leaves with flat clusters, by a count, threshold or resolution.

        Parameters
        ----------
        n_clusters : int, default=None
            The number of clusters. One that is not in :attr:`cluster_counts` gives
            the next smaller that is, with a :class:`TiedCutWarning`.
        distance_threshold : float, default=None
            Merges at or above this distance are undone, with all above them. For
            similarities, the distance is 1 - similarity.
        min_cluster_size : int, float or "auto", default=None
            The fewest samples in a cluster: a number, or a share between 0 and 1.
            Smaller branches that lie outside the clusters are outliers. ``"auto"``
            starts at a quarter of the mean size, and shrinks until there are
            ``n_clusters``. With ``resolution`` it is 5, or 1 if no cluster has 5.
        resolution : float, default=None
            Take the cut of the greatest modularity at this resolution, which is above
            0. A higher one only splits clusters. This needs the tree of a
            :class:`VersatileNeighborsClustering`.

        Returns
        -------
        ndarray of int of shape (n_leaves,)
            Labels from 0, the largest cluster first. Outliers are -1, and so are the
            isolated rows of a neighbour graph.

        Examples
        --------
        >>> from sklearn_versatile import build_tree
        >>> tree = build_tree([[0], [1], [2.5], [10], [11.2], [13], [40]])
        >>> tree.cut(2)
        array([0, 0, 0, 0, 0, 0, 1])
        >>> tree.cut(2, min_cluster_size=2)
        array([ 0,  0,  0,  1,  1,  1, -1])
        """
        rule = n_clusters, distance_threshold, min_cluster_size, resolution
        return cuts.cut_leaves(self._data, *rule)

    def choose_resolution(self, known_labels: Any) -> float:
        """Find the resolution whose cut agrees best with the classes of a few rows.

        It tries every power of √2 from the coarsest cut to the finest, by the adjusted
        Rand index on those rows. Of several that tie, it takes the middle one. This
        needs the tree of a :class:`VersatileNeighborsClustering`.

        Parameters
        ----------
        known_labels : array-like, dict or Series
            One class a row, with -1, None or NaN for the unknown. A dict or a Series
            may cover some rows only, and is aligned with :attr:`leaf_names`, or else
            with the row numbers. Draw the rows at random.

        Returns
        -------
        float
            The resolution, for :meth:`cut`.
        """
        data = self._data
        classes = read_known_labels(data, known_labels)
        return choose_resolution(active_part(data).tree, classes[data.takes_part])

    def cophenetic(self) -> Floats:
        """Return the height at which each pair of leaves meets.

        Returns
        -------
        ndarray of shape (n_leaves * (n_leaves - 1) / 2,)
            A condensed matrix, on the scale of :attr:`heights`.
        """
        return exchange.cophenetic(self._data)

    def to_linkage(self, *, keep_order: bool = False) -> Floats:
        """Return the tree as a SciPy linkage matrix.

        A multiway node becomes binary merges of one height, and its band is lost.
        Similarities become 1 - similarity. SciPy refuses negative distances, which
        flexible linkage can give after a tie, so those become 0. A bridge between
        the components of a graph can lie below earlier merges, which gets a warning.

        Parameters
        ----------
        keep_order : bool, default=False
            If True, SciPy and seaborn draw the leaves in :attr:`leaf_order`. If
            False, the lower node number comes first in each row, as in SciPy's own.

        Returns
        -------
        ndarray of shape (n_leaves - 1, 4)
            Two children, a distance and a size in each row.
        """
        exchange.warn_of_low_bridges(self._data)
        return exchange.to_linkage(self._data, check_flag("keep_order", keep_order))

    @classmethod
    def from_linkage(cls, Z: ArrayLike) -> Self:
        """Make a tree from the linkage matrix of SciPy or fastcluster.

        Parameters
        ----------
        Z : array-like of shape (n_leaves - 1, 4)
            The linkage matrix.

        Returns
        -------
        Multidendrogram
            The same binary tree. Its ties stay broken, as with ``ties="break"``.
        """
        return cls(exchange.from_linkage(Z))

    def to_newick(
        self,
        leaf_names: Iterable[object] | None = None,
        *,
        scale: float = 1.0,
        support: ArrayLike | None = None,
    ) -> str:
        """Write the tree in the Newick format, with its multiway nodes.

        Parameters
        ----------
        leaf_names : iterable, dict or Series, default=None
            One name a row. By default :attr:`leaf_names`, or else the row numbers.
            A dict or a Series is aligned with those by label.
        scale : float, default=1.0
            Multiplies the branch lengths. At 1, the path between two leaves is twice
            the height at which they meet. At 0.5 it is that height, as in the UPGMA
            trees of phylogenetics tools.
        support : array-like of shape (n_merges,), default=None
            A number for each merge, such as one of :func:`node_support`'s arrays, to
            write as the label of its node. NaN gives no label.

        Returns
        -------
        str
            Quoted names, and branch lengths on the distance scale at full precision.

        Examples
        --------
        >>> from sklearn_versatile import build_tree
        >>> build_tree([[0], [1], [2]]).to_newick(["a", "b c", "it's"])
        "('a':1.0,'b c':1.0,'it''s':1.0);"
        """
        scale = check_real("scale", scale)
        values = read_support(self._data, support)
        return exchange.to_newick(self._data, leaf_names, scale, values)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole tree as data for ``json.dumps``.

        Returns
        -------
        dict
            Strict-JSON data, which every later version of the package reads.
        """
        return storage.to_dict(self._data)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore a tree, after checking all of the data.

        Parameters
        ----------
        data : dict
            The result of :meth:`to_dict`.

        Returns
        -------
        Multidendrogram
            A tree equal to the one stored.
        """
        return cls(storage.from_dict(data))

    def __getstate__(self) -> dict[str, Any]:
        return self.to_dict()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._data = storage.from_dict(state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Multidendrogram):
            return NotImplemented
        return self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self._data.children.tobytes())

    def __repr__(self) -> str:
        if self.n_merges == 0:
            return "<Multidendrogram: 1 leaf, 0 merges>"
        merges = f"{self.n_merges} merge{'s' if self.n_merges > 1 else ''}"
        return (
            f"<Multidendrogram: {self.n_leaves} leaves, {merges} "
            f"({(self._data.n_children > 2).sum()} multiway), "
            f"{'similarities' if self._data.similarity else 'heights'} "
            f"{self.heights.min():.4g} to {self.heights.max():.4g}>"
        )

    def _check_node(self, node: int) -> int:
        return check_integer("node", node, 0, self._data.n_nodes - 1)


def data_of(tree: Multidendrogram) -> TreeData:
    """Return the arrays behind a tree that a user has passed."""
    if not isinstance(tree, Multidendrogram):
        raise TypeError(
            f"Expected a Multidendrogram; got {type(tree).__name__}. Pass a fitted "
            "estimator's tree_, or convert a SciPy linkage matrix with "
            "Multidendrogram.from_linkage."
        )
    return tree._data

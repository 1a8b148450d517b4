"""Whether some data can be those of a tree."""

from .._input.proximities import Proximities
from .data import TreeData


def check_match(tree: TreeData, proximities: Proximities) -> None:
    if tree.n_leaves != proximities.n_samples:
        raise ValueError(
            f"The tree has {tree.n_leaves} leaves, but X has {proximities.n_samples} "
            "samples. Pass the data that the tree was built from."
        )
    if tree.similarity != proximities.similarity:
        kinds = ["distances", "similarities"]
        raise ValueError(
            f"The tree was built from {kinds[tree.similarity]}, but X is being read as "
            f"{kinds[proximities.similarity]}. Pass the tree's own data and metric; "
            "similarities take metric='precomputed_similarity'."
        )
    names = proximities.leaf_names
    if names is not None and tree.leaf_names is not None:
        own = tree.leaf_names.tolist()
        if names != own and sorted(names) == sorted(own):
            raise ValueError(
                "The rows of X are in another order than the tree's leaves. Put them "
                "in the order of tree.leaf_names."
            )

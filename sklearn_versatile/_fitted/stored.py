"""An estimator's state as it is pickled, and what older states lack."""

from typing import Any

import numpy as np

from .._tree.labels import cores_of
from .._tree.multidendrogram import data_of
from .._tree.storage import check_format, format_of
from .._utils.deferred import Deferred
from .training import Training


def to_stored(state: dict[str, Any]) -> dict[str, Any]:
    stored = dict(state)
    stored["format"] = format_of(data_of(state["tree_"])) if "tree_" in state else 1
    if "_training" in stored:
        stored["_training"] = dict(vars(stored["_training"]))
    if descriptors := stored.pop("_descriptors", None):
        stored["descriptors_"] = descriptors.value
        stored["_descriptors_pending"] = descriptors.pending
    return stored


def from_stored(stored: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Return the state, with defaults for the parameters and attributes it lacks."""
    state = defaults | stored
    check_format(state.pop("format", None), "estimator")
    if "tree_" not in state:
        return state
    pending = state.pop("_descriptors_pending", False)
    state["_descriptors"] = Deferred(pending, state.pop("descriptors_"))
    fields = dict(state["_training"])
    if "cores" not in fields:
        fields["cores"] = cores_of(data_of(state["tree_"]), state["labels_"])
    state["_training"] = Training(**fields)
    state.setdefault("outlier_mask_", np.zeros(state["n_leaves_"], dtype=bool))
    state.setdefault("n_connected_components_", 1)
    state.setdefault("_fitted_min_size", None)
    return with_columns_in_order(state)


def with_columns_in_order(state: dict[str, Any]) -> dict[str, Any]:
    """Name a precomputed matrix's columns in the order in which they were read."""
    if "feature_names_in_" in state and not state["_training"].has_features:
        leaves = state["tree_"].leaf_names
        if leaves is not None and sorted(leaves) == sorted(state["feature_names_in_"]):
            return state | {"feature_names_in_": leaves.copy()}
    return state

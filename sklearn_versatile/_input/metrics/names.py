"""The names of metrics."""

from ..._utils.typing import Metric

SIMILARITY = "precomputed_similarity"
PRECOMPUTED = ("precomputed", SIMILARITY)

# These are defined on presence and absence.
BOOLEAN = (
    *("dice", "jaccard", "kulczynski1", "rogerstanimoto", "russellrao"),
    *("sokalmichener", "sokalsneath", "yule"),
)

# Other names, in SciPy or scikit-learn, of the metrics that we treat specially.
_ALIASES = {
    "euclidean": ("l2", "euclid", "eu", "e"),
    "sqeuclidean": ("sqeuclid", "sqe"),
    "cityblock": ("manhattan", "l1", "cblock", "cb", "c"),
    "chebyshev": ("chebychev", "cheby", "cheb", "ch"),
    "hamming": ("matching", "hamm", "ha", "h"),
    "cosine": ("cos",),
    "correlation": ("co",),
    "minkowski": ("pnorm", "mi", "m"),
    "jaccard": ("jacc", "ja", "j"),
    "jensenshannon": ("js",),
    "seuclidean": ("se", "s"),
    "mahalanobis": ("mahal", "mah"),
}
_CANONICAL = {alias: name for name, aliases in _ALIASES.items() for alias in aliases}


def canonical_metric(metric: Metric) -> Metric:
    """Return SciPy's main name for a metric, or the callable itself."""
    if isinstance(metric, str):
        return _CANONICAL.get(metric.lower(), metric.lower())
    if not callable(metric):
        raise ValueError(
            "metric must be a name such as 'euclidean' or 'precomputed', or a "
            f"function of two rows; got {metric!r}."
        )
    return metric


def takes_nan(metric: object) -> bool:
    return callable(metric) or str(metric).lower() == "nan_euclidean"


def is_precomputed(metric: object) -> bool:
    return isinstance(metric, str) and metric.lower() in PRECOMPUTED

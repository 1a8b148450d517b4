"""Descriptors as scikit-learn scorers, for which greater is better."""

from typing import Any

from .._descriptors import Descriptors, compute_descriptors, normalised_balance
from .._utils.threads import check_n_jobs
from .._utils.typing import Data
from .pipelines import fitted_clusterer
from .routing import takes_sample_weight


@takes_sample_weight
def ccc_scorer(
    estimator: Any, X: Data, y: object = None, sample_weight: Data = None
) -> float:
    """Score a tree by its cophenetic correlation.

    The score is that of the rows the estimator was fitted on: all rows with
    :class:`FullDataSplit`, and the k training subsamples with k folds.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The fitted estimator or feature agglomeration, or a pipeline that ends in it.
    X, y, sample_weight : Ignored
        Present for scikit-learn's scorer interface. The fit's own weights count.

    Returns
    -------
    float
        CCC, at most 1.
    """
    return _descriptors_of(estimator).ccc


@takes_sample_weight
def neg_mae_scorer(
    estimator: Any, X: Data, y: object = None, sample_weight: Data = None
) -> float:
    """Score a tree by its mean absolute error, negated.

    The score is that of the rows the estimator was fitted on: all rows with
    :class:`FullDataSplit`, and the k training subsamples with k folds.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The fitted estimator or feature agglomeration, or a pipeline that ends in it.
    X, y, sample_weight : Ignored
        Present for scikit-learn's scorer interface. The fit's own weights count.

    Returns
    -------
    float
        -MAE, at most 0.
    """
    return to_score("mae", _descriptors_of(estimator).mae)


@takes_sample_weight
def sdr_scorer(
    estimator: Any, X: Data, y: object = None, sample_weight: Data = None
) -> float:
    """Score a tree by how near its space distortion ratio is to 1.

    The score is that of the rows the estimator was fitted on: all rows with
    :class:`FullDataSplit`, and the k training subsamples with k folds.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The fitted estimator or feature agglomeration, or a pipeline that ends in it.
    X, y, sample_weight : Ignored
        Present for scikit-learn's scorer interface. The fit's own weights count.

    Returns
    -------
    float
        ``min(SDR, 1 / SDR)``, which is SDR itself for a versatile tree.
    """
    return to_score("sdr", _descriptors_of(estimator).sdr)


@takes_sample_weight
def ntb_scorer(
    estimator: Any, X: Data, y: object = None, sample_weight: Data = None
) -> float:
    """Score a tree by its normalised balance.

    The score is that of the rows the estimator was fitted on: all rows with
    :class:`FullDataSplit`, and the k training subsamples with k folds.

    Parameters
    ----------
    estimator : clusterer of this package, or Pipeline
        The fitted estimator or feature agglomeration, or a pipeline that ends in it.
    X, y, sample_weight : Ignored
        Present for scikit-learn's scorer interface. The fit's own weights count.

    Returns
    -------
    float
        NTB, which is 0 for a chain, and at most 1.
    """
    return normalised_balance(fitted_clusterer(estimator)._recall().tree)


def to_score(descriptor: str, value: float) -> float:
    """Turn the value of a descriptor into one for which greater is better."""
    if descriptor == "sdr" and value > 1:
        return 1 / value
    return -value if descriptor in ("mae", "mse", "chaining") else value


def _descriptors_of(estimator: Any) -> Descriptors:
    clusterer = fitted_clusterer(estimator)
    descriptors: Descriptors | None = clusterer.descriptors_
    if descriptors is not None:
        return descriptors
    training = clusterer._training
    if not training.has_features:
        raise ValueError(
            "This scorer needs the training matrix, which a precomputed fit does not "
            "keep. Fit with compute_descriptors=True."
        )
    return compute_descriptors(
        clusterer._recall().tree,
        training.features(),
        check_n_jobs(clusterer.n_jobs),
    )

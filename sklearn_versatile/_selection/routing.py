"""How scikit-learn's searches learn that a scorer takes weights."""

from collections.abc import Callable
from typing import TypeVar

from sklearn.utils.metadata_routing import MetadataRequest

_Scorer = TypeVar("_Scorer", bound=Callable[..., float])


def takes_sample_weight(scorer: _Scorer) -> _Scorer:
    """Have a search hand its weights to a scorer, with metadata routing on as well."""

    def get_metadata_routing() -> MetadataRequest:
        request = MetadataRequest(owner=scorer.__name__)
        request.score.add_request(param="sample_weight", alias=True)
        return request

    vars(scorer).update(
        get_metadata_routing=get_metadata_routing,
        # Without routing, a search by several scorers fails on any that lacks this.
        _accept_sample_weight=lambda: True,
    )
    return scorer

"""The choice of a store and a merger, by itself."""

import pytest

from sklearn_versatile._agglomeration.method import check_method
from sklearn_versatile._agglomeration.planner import Facts, choose_route

MATRIX = Facts(n_samples=10_000)
GRAPH = MATRIX._replace(has_graph=True)


def points(n_features, share=None, formula="euclidean"):
    """Without a share, to ask for one is an error."""
    return Facts(10_000, False, formula, n_features, lambda: share + 0)


@pytest.mark.parametrize(
    ("params", "facts", "store", "by_chain"),
    [
        ({}, MATRIX, "rows", True),
        ({"method": "ward"}, MATRIX, "rows", False),
        ({"method": "flexible"}, points(2), "rows", False),
        ({"method": "ward", "weighted": True}, points(2), "rows", False),
        ({}, points(2), "rows", True),
        ({}, GRAPH, "edges", True),
        ({}, MATRIX._replace(is_sparse_matrix=True), "filled edges", True),
        ({}, GRAPH._replace(is_sparse_matrix=True), "edges", True),
        ({"weighted": True}, GRAPH, "edges", False),
        ({"method": "centroid"}, GRAPH, "linked centres", False),
        ({"method": "single"}, points(3), "spanning tree", False),
        ({"method": "ward"}, points(3), "indexed centres", False),
        ({"method": "ward"}, points(20, 0.01), "indexed centres", False),
        ({"method": "ward"}, points(20, 0.9), "listed centres", False),
        ({"p": 2}, points(6), "indexed centres", False),
        ({"p": 2}, points(20, 0.5), "rows", True),
        ({}, points(100, formula="cosine"), "listed centres", False),
        ({}, points(768, formula="cosine"), "listed centres", False),
        (
            {},
            points(768, formula="cosine")._replace(has_room_for_all_rows=True),
            "rows",
            True,
        ),
        ({"p": -1}, points(100, formula="cosine"), "rows", True),
        ({"method": "single"}, points(100), "spanning tree", False),
        ({"method": "single"}, points(100)._replace(n_samples=99), "rows", True),
        ({"method": "centroid"}, points(100), "scanned centres", False),
        (
            {"method": "ward"},
            points(100)._replace(n_samples=99),
            "scanned centres",
            False,
        ),
    ],
)
def test_routes(params, facts, store, by_chain):
    method = check_method(**{"p": 1, "metric": "euclidean", "ties": "merge"} | params)
    assert choose_route(method, facts)[:2] == (store, by_chain)

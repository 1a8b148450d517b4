"""What the package offers and needs."""

import shutil
from pathlib import Path

import sklearn_versatile

from .helpers import run_python


def test_the_public_names():
    names = {name for name in vars(sklearn_versatile) if not name.startswith("_")}
    assert names == set(sklearn_versatile.__all__)
    assert names == {
        *("VersatileAgglomerativeClustering", "TiedCutWarning", "FullDataSplit"),
        "SingleClusterWarning",
        *("build_tree", "Multidendrogram", "describe", "Descriptors", "sweep"),
        *("order_leaves", "VersatileNeighborsClustering", "medoids", "TreeExplorer"),
        *("ccc_scorer", "neg_mae_scorer", "sdr_scorer", "ntb_scorer"),
        *("MultidendrogramDisplay", "SweepDisplay", "VersatileFeatureAgglomeration"),
        *("compare_trees", "TreeComparison", "TanglegramDisplay"),
        *("node_support", "Support", "dendrogram_purity", "purity_scorer"),
        *("stability", "Stability", "stability_scorer"),
        *("held_out_ccc_scorer", "held_out_neg_mae_scorer"),
    }


def test_no_extra_is_needed_until_it_is_used():
    output = run_python("""
        import sys
        sys.modules.update(dict.fromkeys(["matplotlib", "tqdm", "pandas", "dask"]))
        from sklearn_versatile import *

        model = VersatileAgglomerativeClustering().fit([[0], [1], [5]])
        assert TreeExplorer.from_estimator(model).to_html()
        for draw in (
            lambda: MultidendrogramDisplay.from_estimator(model),
            lambda: SweepDisplay(sweep(model, [[0], [1]], {"p": [1]})).plot(),
        ):
            try:
                draw()
            except ImportError as error:
                print(error)
    """)
    assert output.count("Display needs matplotlib. Install the 'plot' extra") == 2


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(
        Path(sklearn_versatile.__file__).parent,
        tmp_path / "unbuilt",
        ignore=shutil.ignore_patterns("*.so", "*.pyd"),
    )
    code = "try: import unbuilt\nexcept ImportError as error: print(error)"
    assert "python -m pip install -e ." in run_python(code, PYTHONPATH=str(tmp_path))

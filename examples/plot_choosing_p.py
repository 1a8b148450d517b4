"""
Choosing p in a pipeline
========================

A descriptor scores a tree on the rows that it was built from. ``FullDataSplit``
gives that score on all rows, and a held-out scorer gives it on k folds of new rows.
Both show that the means around p = 0 are more faithful than single or complete
linkage, and that the differences among them are within the noise.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.datasets import load_wine
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_versatile import (
    FullDataSplit,
    MultidendrogramDisplay,
    VersatileAgglomerativeClustering,
    ccc_scorer,
    held_out_ccc_scorer,
)

X = load_wine().data
model = VersatileAgglomerativeClustering(3, min_cluster_size="auto")
pipeline = Pipeline([("scale", StandardScaler()), ("cluster", model)])
powers = [-np.inf, -10, -3, -1, 0, 1, 3, 10, np.inf]
full, folds = (
    GridSearchCV(pipeline, {"cluster__p": powers}, scoring=scorer, cv=cv).fit(X)
    for scorer, cv in [
        (ccc_scorer, FullDataSplit()),
        (held_out_ccc_scorer, KFold(5, shuffle=True, random_state=0)),
    ]
)
print(f"Best on all rows: {full.best_params_}, CCC={full.best_score_:.3f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
ticks = [f"${p}$".replace("inf", r"\infty") for p in powers]
mean, spread = (folds.cv_results_[f"{kind}_test_score"] for kind in ("mean", "std"))
left.plot(ticks, full.cv_results_["mean_test_score"], "o-", label="all rows")
left.fill_between(
    ticks, mean - spread, mean + spread, alpha=0.25, label="5 held-out folds, ±1 SD"
)
left.set(xlabel="p", ylabel="CCC")
left.legend()

MultidendrogramDisplay.from_estimator(full.best_estimator_, ax=right, max_leaves=20)
right.set_title(f"The top of the best tree, $p = {full.best_params_['cluster__p']}$")
plt.show()

"""
Comparing trees, and which branches hold
========================================

The 30 measurements of the breast cancer data are clustered by their correlations, at
two powers. A tanglegram shows where the two trees differ. Resampling the patients then
shows which groups of measurements would come back with other patients.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_breast_cancer

from sklearn_versatile import (
    MultidendrogramDisplay,
    TanglegramDisplay,
    VersatileFeatureAgglomeration,
    compare_trees,
    node_support,
)

X = load_breast_cancer(as_frame=True).data
average = VersatileFeatureAgglomeration(metric="correlation").fit(X)
low = VersatileFeatureAgglomeration(metric="correlation", p=-3).fit(X)

result = compare_trees(average, low)
print(f"Cophenetic correlation {result.cophenetic:.2f}")
print(f"Clusters that only one tree has: {result.robinson_foulds}")
TanglegramDisplay(average, low).plot(titles=["p = 1", "p = -3"])

# %%
# The numbers are approximately unbiased values, for which 0.95 is the usual bar. The
# default of 1,000 resamples gives steadier ones than the 100 here.

support = node_support(average, X, n_resamples=100, random_state=0)
display = MultidendrogramDisplay(support.tree, support=support.au)
display.plot(orientation="left")

is_shared = result.jaccard == 1
print(f"Mean support of shared clusters: {support.au[is_shared].mean():.2f}")
print(f"Mean support of the others: {support.au[~is_shared].mean():.2f}")
plt.show()

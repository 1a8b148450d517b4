"""
An ordered heat map
===================

One tree of the wines and one of their features, each turned by ``order_leaves`` so
that neighbours are alike. ``keep_order=True`` makes seaborn draw them in that order.
The strip shows the cultivars, which neither tree has seen.
"""

import matplotlib.pyplot as plt
import numpy as np
import seaborn
from sklearn.datasets import load_wine

from sklearn_versatile import MultidendrogramDisplay, build_tree, order_leaves

X, cultivars = load_wine(return_X_y=True, as_frame=True)
X = (X - X.mean()) / X.std()
plain = build_tree(X, method="ward")
wines = order_leaves(plain, X)
features = order_leaves(
    build_tree(X.T, metric="correlation"), X.T, metric="correlation"
)
for name, tree in [("As built", plain), ("Ordered", wines)]:
    steps = np.linalg.norm(np.diff(X.to_numpy()[tree.leaf_order], axis=0), axis=1)
    print(f"{name}: neighbouring wines are {steps.mean():.2f} apart on average")

seaborn.clustermap(
    X.T,
    row_linkage=features.to_linkage(keep_order=True),
    col_linkage=wines.to_linkage(keep_order=True),
    col_colors=cultivars.map("C{}".format).rename("cultivar"),
    cmap="vlag",
    vmin=-3,
    vmax=3,
    xticklabels=False,
    figsize=(10, 5.5),
    dendrogram_ratio=(0.12, 0.2),
    cbar_pos=(0.02, 0.82, 0.02, 0.15),
)

# %%
# The same tree, truncated, with the shares of the cultivars at each tip.

MultidendrogramDisplay(wines).plot(
    max_leaves=12, leaf_groups=cultivars.rename("cultivar")
)
plt.show()

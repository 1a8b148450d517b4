"""
Four points at five powers
==========================

The example of Fernández and Gómez (2020): four people on a line at 0, 7, 16 and 28.
Below p = 0 the tree is a chain, and above it there are two pairs. At p = 0, Carol is
as near to Alice and Bob as to Dave, so all three clusters merge at once. The band
reaches up to the largest distance between two of them.
"""

import matplotlib.pyplot as plt
import numpy as np

from sklearn_versatile import MultidendrogramDisplay, build_tree

X = [[0], [7], [16], [28]]
names = ["Alice", "Bob", "Carol", "Dave"]
means = {
    "single": -np.inf,
    "harmonic": -1,
    "geometric": 0,
    "arithmetic": 1,
    "complete": np.inf,
}

figure, axes = plt.subplots(1, 5, figsize=(10, 3.2), sharey=True, layout="constrained")
for ax, (name, p) in zip(axes, means.items(), strict=True):
    MultidendrogramDisplay(build_tree(X, p=p)).plot(ax, leaf_names=names)
    ax.set_title(f"{name}\n$p = {p}$".replace("inf", r"\infty"))
    ax.label_outer()
plt.show()

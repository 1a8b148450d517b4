"""The tie rule and the linkage formulas, each written once."""

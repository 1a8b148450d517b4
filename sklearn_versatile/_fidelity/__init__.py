"""How well the heights of a tree stand for the proximities."""

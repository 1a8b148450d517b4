"""What compares a tree with another tree, or with known classes."""

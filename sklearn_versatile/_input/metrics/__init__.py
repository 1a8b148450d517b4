"""Distances between rows of features."""

"""Exact searches for nearest neighbours."""

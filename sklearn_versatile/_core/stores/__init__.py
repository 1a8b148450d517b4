"""Stores know the values between clusters, and carry out merges."""

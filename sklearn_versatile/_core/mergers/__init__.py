"""Mergers ask a store which clusters merge next."""

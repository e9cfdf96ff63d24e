"""Counts, and the mapping between indexes and words that they define."""

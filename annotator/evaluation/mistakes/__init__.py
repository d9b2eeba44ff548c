"""Accepted annotations that are likely to be wrong."""

"""Undoing an import, with the models, labels and held-out sentences that it changed."""

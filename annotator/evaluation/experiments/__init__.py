"""Simulated labelling on a frozen corpus, to compare strategies and models."""

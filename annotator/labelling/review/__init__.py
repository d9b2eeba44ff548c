"""Sentences that two people answered, and settling their differences."""

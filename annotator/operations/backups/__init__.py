"""A whole installation in one zip, which either database can restore."""

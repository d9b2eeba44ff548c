"""A whole project as one zip. `rows` and `tables` define it; docs/archive.md describes it."""

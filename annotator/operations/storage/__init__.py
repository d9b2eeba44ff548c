"""Backends for Django's storage. A stored file never changes, and its name is never reused."""

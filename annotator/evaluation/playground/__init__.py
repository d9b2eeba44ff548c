"""Using the live model: on pasted text, on an upload, and on the rest of the pool."""

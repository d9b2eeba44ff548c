"""From an upload, through its preview, to stored sentences."""

"""Keeping an installation: where its files are, upgrading its database, backups."""

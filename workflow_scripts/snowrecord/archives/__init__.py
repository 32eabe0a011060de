"""Providers' and users' files. Their quirks end here."""

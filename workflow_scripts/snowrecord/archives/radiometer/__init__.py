"""NSIDC's brightness temperatures."""

"""A year of station reports, as arrays of (day, station)."""

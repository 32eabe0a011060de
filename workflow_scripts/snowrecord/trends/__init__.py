"""Trends of many yearly series at once. Values are (year, series), and may have gaps."""

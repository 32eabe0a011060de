"""Trends, means and totals of the record; scores; and small neural networks."""

"""Scores, small neural networks and trends. Nothing here knows of snow."""

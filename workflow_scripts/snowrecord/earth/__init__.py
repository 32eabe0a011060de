"""Where things are: grids, their land cells, and distances between places."""

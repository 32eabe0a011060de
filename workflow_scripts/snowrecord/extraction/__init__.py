"""Tables for a user's own sites and basins, from the products of a run."""

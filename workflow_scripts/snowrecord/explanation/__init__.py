"""One figure of one cell and year: why the products say what they do there."""

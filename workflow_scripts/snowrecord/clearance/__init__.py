"""Snow clearance dates. Series are (cell, day) arrays of one season; day 1 is its first."""

"""Studies built on the clearance dates: a climate model, and the spring recovery."""

"""How far to trust a run, judged from its own results."""

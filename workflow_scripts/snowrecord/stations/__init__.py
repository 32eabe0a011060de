"""A year of station reports, and the one judgement of what they mean. Arrays are (day, station).

The radiometer has no part in the judgement, so that validation stays independent of it.
"""

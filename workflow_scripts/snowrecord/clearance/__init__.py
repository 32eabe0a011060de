"""Snow clearance dates. Series are (day, cell) arrays of one season; day 1 is its first.

Each method is the module of its name. A series method has `date_seasons`. A daily method has
`date_days`, and if it learns from stations also `train`.
"""

"""A made-up world, to prove the plumbing.

Its snow and its emission owe nothing to the methods that it tests. It shares their calendar, their
table of sensors and their definition of a snow season, so it cannot show a fault in those.
"""

"""Scores of the products against stations and other maps. Tables of pairs in, tables out."""

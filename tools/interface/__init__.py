"""Describes what flsh offers to its users, as lines of text that a later version can be checked against."""

"""Local search that changes one choice at a time, for colourings and timetables.

Read `choices.py` first, which is the strategy, and then `search.py`. `structure.py` finds the
choices in a formula, and `prices.py` works out what they cost.
"""

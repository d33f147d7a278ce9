"""Checks a certificate. It shares no code with any search, and trusts nothing that a proof says.

Read `verify.py` for the frame of a proof, `rules.py` for its steps, and `constraints.py` for their
arithmetic. `words.py` only splits the text.
"""

"""The second pass, which proves a known optimum once more and writes down each step.

`premises.py` turns the problem into a formula for our engine, and `provers.py` refutes that there
is a cheaper model. The engine's own steps are logged in `cdcl/proof_log.py`, and what OLL does to
the objective in `ledger.py` and `counters.py`.
"""

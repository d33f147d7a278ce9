"""Branch-and-bound on our clause-learning engine, which proves a cost optimal from above.

Read `lookahead.py` first, which is the strategy, and then `workers/cdcl/estimator.py`, through
which a lower bound plugs into the engine. `estimators.py` chooses among the bounds of
`local_cores.py`, `resolution.py` and `linear.py`. With `cubes.py`, several workers share one tree.
"""

"""Our own SAT engine, which learns clauses from conflicts (CDCL).

It takes rows and whole numbers as well as clauses, and can stop after any amount of work. Read
`engine.py` first, which has the search loop, and then `propagator.py` and `learner.py`. Strategies
use it through `oracle.py`, and `loading.py` puts a formula into it. With an
`estimator.py` plugged in, it does branch-and-bound.
"""

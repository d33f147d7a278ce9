"""The search: everything that runs in a worker. It never prints, and never knows who else is
running.

Each folder holds one method, and imports only from the folders before it: `base`, `encodings`,
`cdcl`, `presolve`, `program`, `lp`, `sat`, `local`, `cores`, `lookahead`, `lns`, `lcg`, `mip`,
`recovery` and `runtime`. Read `base/board.py` first, and then any strategy that
`runtime/catalogue.py` names.
"""

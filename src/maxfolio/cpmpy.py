"""Maxfolio as a solver of CPMpy: `register()`, and then `model.solve(solver="maxfolio")`."""

from importlib.util import find_spec

if not find_spec("cpmpy"):
    raise ModuleNotFoundError("this needs CPMpy: pip install 'maxfolio[cpmpy]'", name="cpmpy")

from maxfolio.portfolio.cpmpy.solver import CPM_maxfolio, register

__all__ = ["CPM_maxfolio", "register"]

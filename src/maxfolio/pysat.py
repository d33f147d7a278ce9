"""In place of `pysat.examples.rc2`."""

from maxfolio.portfolio.api.rc2 import RC2

RC2Stratified = RC2

__all__ = ["RC2", "RC2Stratified"]

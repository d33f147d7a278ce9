"""A back end for CPMpy. `maxfolio.cpmpy` is its door."""

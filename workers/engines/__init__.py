"""The engines: clause learning, flips, PySAT and HiGHS."""

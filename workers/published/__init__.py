"""Strategies that the default does not use: those of published solvers, for the presets."""

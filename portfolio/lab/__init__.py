"""Experiments: campaigns of runs, their statistics and their report."""

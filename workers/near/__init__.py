"""Moves from one model to another nearby, which touch only a part of the formula."""

"""The machinery of one run: the coordinator, its workers and their turns."""

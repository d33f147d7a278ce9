"""One run: the coordinator's loop, the exchange and the schedule."""

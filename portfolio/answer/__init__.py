"""What a run has found: the incumbent, the result, and the events that tell of them."""

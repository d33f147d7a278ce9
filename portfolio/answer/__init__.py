"""What a run tells its user: the result, the events, and why an answer is what it is."""

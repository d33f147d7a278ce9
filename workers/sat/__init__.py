"""What SAT-based strategies are made of: oracles, encodings and query patterns."""

"""What runs a strategy: the fork server, a worker's loop, its job and its board."""

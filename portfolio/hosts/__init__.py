"""Where a worker lives: in a forked process, or in the coordinator's thread."""

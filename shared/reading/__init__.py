"""From the bytes of a file to an instance or a solution."""

"""The library's doors, and the one way in which they and the command begin a run."""

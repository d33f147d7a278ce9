"""The neighbourhoods of large neighbourhood search."""

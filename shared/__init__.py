"""The nouns that the coordinator and the workers have in common."""

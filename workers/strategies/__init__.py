"""The strategies of the default, one a file. None imports another."""

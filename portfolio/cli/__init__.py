"""The `maxfolio` command."""

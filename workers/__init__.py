"""The searches. They never print, and never know who else is running."""

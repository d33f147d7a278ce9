"""Decides what is true and who searches next. Nothing here does any input or output."""

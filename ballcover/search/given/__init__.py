"""Searching around balls that the user has given."""

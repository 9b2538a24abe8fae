"""A first cover by a few balls, in milliseconds: a search on some hundred points, and one proof at its end."""

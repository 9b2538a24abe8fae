"""Balls to the content of a file, one module a format. `formats.writers` lists them."""

"""Clouds from sensors: their noise, and what their lines of sight show to be empty."""

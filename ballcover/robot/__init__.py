"""Whole robots: a URDF in, balls for each link out."""

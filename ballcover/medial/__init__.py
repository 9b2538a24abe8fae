"""Candidate balls: Voronoi poles and their radii."""

"""Sphere models in the formats that planners read."""

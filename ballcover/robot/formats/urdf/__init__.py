"""URDF: a robot in, and the same text out with balls for its collision shapes."""

"""MJCF, read by MuJoCo itself: a robot in, and the same text out with balls for its colliding geoms."""

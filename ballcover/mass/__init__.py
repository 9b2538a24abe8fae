"""Volume, center and inertia of a solid and of a union of balls."""

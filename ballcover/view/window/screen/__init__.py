"""What runs in the window's own process. Nothing here solves, or imports numba."""

"""PNG pictures and plots, which need no display."""

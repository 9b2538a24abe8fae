"""Set cover solvers. They know no geometry."""

"""Set cover solvers. They know no geometry."""

from ballcover.setcover.solver import Solution, Solver, solve
from ballcover.setcover.stopping import Progress

__all__ = ["Progress", "Solution", "Solver", "solve"]

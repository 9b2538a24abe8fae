"""Set cover solvers. They know no geometry."""

from ballcover.base.stopping import Progress
from ballcover.setcover.solver import Solution, Solver, solve

__all__ = ["Progress", "Solution", "Solver", "solve"]

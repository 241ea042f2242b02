"""Multiparametric linear and quadratic programs, their critical regions and explicit solutions."""

# The readers of files make problems through ProblemData, with which these classes register.
import polytie.mplp.problem  # noqa: F401

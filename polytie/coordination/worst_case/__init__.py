"""The dearest scenario in a box at a fixed boundary: the worst-case step of Algorithm 2."""

from polytie.coordination.worst_case.finding import Finding, Fork, Proof, Rule
from polytie.coordination.worst_case.milp import textbook_worst_case
from polytie.coordination.worst_case.search import find_worst_case

Branch = Fork
"""The released name, which a grid's lines have too."""

__all__ = ["Branch", "Finding", "Fork", "Proof", "Rule", "find_worst_case", "textbook_worst_case"]

"""Parameters in the cost become parameters in the right-hand side of the dual LP."""

from fractions import Fraction

from polytie.mplp.data import ProblemData


def standard_form(problem: ProblemData) -> ProblemData:
    """The problem itself or, for the kind "cost", its dual, whose value is the negative of its own.

    The dual minimises ``b . u`` over ``A' u = -(c + H theta)``, with u nonnegative on the inequalities.
    """
    if problem.kind != "cost" or problem.H is None:
        return problem
    count = len(problem.rows)
    equalities = [
        {count + k: -v for k, v in enumerate((*slope, price))} for slope, price in zip(problem.H, problem.c)
    ]
    for i, row in enumerate(problem.rows):
        for j, v in row.items():
            if j < problem.n:
                equalities[j][i] = v
    return ProblemData._from_rows(
        problem.b + problem.b_eq,
        [{i: Fraction(-1)} for i in range(problem.m)],
        equalities,
        [-v for v in problem.cost_slope],
        -problem.cost_offset,
        problem.theta,
    )

"""What is audited: a problem, and the form of the algorithm that runs on it."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from polytie.coordination.areas.local import LocalArea, restricted
from polytie.coordination.coordinator import METHODS, check_areas
from polytie.coordination.methods.explore import explore
from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Method
from polytie.errors import InputError
from polytie.exact.numbers import Vector, rational, vector
from polytie.files.documents import shown
from polytie.files.kinds import keyword
from polytie.geometry.polytope import Polytope

METHOD_NAMES = ("explore", "printed", "accelerated")
BASES = ("best", "minimiser")
PRINTED_EPSILON = Fraction(1, 100_000)
"""The paper's experiments use this."""


@dataclass(frozen=True)
class Algorithm:
    """``method`` is one of ``METHOD_NAMES``, or a function like ``explore``. Make one with ``of``."""

    method: str | Method
    epsilon: Fraction | None
    step_from: str | None

    @classmethod
    def of(cls, method: Any = None, epsilon: Any = None, step_from: Any = None) -> "Algorithm":
        """An ``epsilon`` alone means "printed". Raises ``InputError`` for options that do not go together."""
        if method is None:
            method = "explore" if epsilon is None else "printed"
        method = method if callable(method) else keyword(method, METHOD_NAMES, "method")
        if method != "printed" and epsilon is not None:
            raise InputError("epsilon: only the method 'printed' has a numeric step")
        if method not in ("explore", "printed"):
            if step_from is not None:
                raise InputError("step_from: only the methods 'explore' and 'printed' take steps")
            return cls(method, None, None)
        if method == "printed":
            epsilon = PRINTED_EPSILON if epsilon is None else rational(epsilon, "epsilon")
            if epsilon <= 0:
                raise InputError(f"epsilon: expected a positive number, found {shown(epsilon)}")
        usual = "best" if method == "explore" else "minimiser"
        return cls(method, epsilon, usual if step_from is None else keyword(step_from, BASES, "step_from"))

    @property
    def function(self) -> Method:
        if self.step_from:
            return partial(explore, step=self._step)
        return self.method if callable(self.method) else METHODS[self.method]

    def _step(self, best: Point, y_opt: Point, descent: Point) -> tuple[Point, Point | None]:
        """Line 13 of Algorithm 1, in this form."""
        base = y_opt if self.step_from == "minimiser" else best
        if self.epsilon is None:
            return base, descent
        return tuple(a + self.epsilon * b for a, b in zip(base, descent)), None

    def __str__(self) -> str:
        if not self.step_from:
            return "your own method" if callable(self.method) else "the accelerated coordinator"
        step = "a symbolic step" if self.epsilon is None else f"epsilon = {shown(self.epsilon)}"
        return f"Algorithm 1 with {step}, from {'y*' if self.step_from == 'best' else 'y^opt'}"


@dataclass(frozen=True, repr=False)
class AuditCase:
    """A problem of your own for ``audit_run``: minimise the sum of the areas' costs over the domain.

    Parameters
    ----------
    name : str
    areas : sequence of LocalArea
        Runs work on copies.
    domain : Polytope
    start : sequence of numbers, optional
        By default the origin.
    robust : bool
        Run Algorithm 2 over the areas' boxes.

    Raises
    ------
    InputError
        If the parts do not fit together.

    Examples
    --------
    >>> from polytie import MPLP, audit_run
    >>> distance_to_1 = LocalArea("A", MPLP([1], [[-1], [-1]], [1, -1], [[-1], [1]]))
    >>> audit_run(AuditCase("mine", [distance_to_1], Polytope.box([-2], [2]))).passed
    True
    """

    name: str
    areas: Sequence[LocalArea]
    domain: Polytope
    start: Vector | None = None
    robust: bool = False

    def __post_init__(self) -> None:
        if not self.areas or not all(isinstance(area, LocalArea) and area.exact for area in self.areas):
            raise InputError("areas: expected one or more of LocalArea")
        check_areas(self.areas, self.domain, self.robust)
        object.__setattr__(self, "domain", restricted(self.domain, self.areas, self.robust))
        if self.start is not None:
            object.__setattr__(self, "start", vector(self.start, "start", self.domain.ambient_dim))

    def fresh_areas(self) -> list[LocalArea]:
        """Without a solver's memory of earlier runs, which can change how it breaks a tie."""
        return [LocalArea(a.name, deepcopy(a.problem), a.coordinates, a.scenarios, a.box) for a in self.areas]

    def __repr__(self) -> str:
        return f"AuditCase({self.name!r}, {len(self.areas)} areas, {self.domain.ambient_dim} coordinates)"

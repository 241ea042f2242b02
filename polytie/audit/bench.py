"""The way in: audit a study, a saved case, an example, or a seeded family."""

import os
from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any

from polytie.audit.auditor import Audit, audit_case
from polytie.audit.case_file import read_case
from polytie.audit.cases import Algorithm, AuditCase
from polytie.audit.examples import EXAMPLES, example_case
from polytie.audit.families import FAMILIES, family_case
from polytie.coordination.coordinator import Method
from polytie.coordination.rounds import Round
from polytie.errors import InputError
from polytie.files.kinds import is_json, keyword
from polytie.files.text import FilePath, path_name
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid
from polytie.grid.scheduling import as_study

MAX_ROUNDS, MAX_REGIONS = 1000, 2000
SCENARIOS = ("midpoint", "stress", "robust")


def audit_run(
    subject: AuditCase | Study | FilePath,
    *,
    method: str | Method | None = None,
    epsilon: Any = None,
    step_from: str | None = None,
    scenario: str | None = None,
    max_rounds: int = MAX_ROUNDS,
    max_regions: int = MAX_REGIONS,
    on_round: Callable[[Round], None] | None = None,
) -> Audit:
    """Run a coordinator exactly, check the invariants of its trace, and compare with the joint optimum.

    ``subject`` is an ``AuditCase``, a study, a saved case, or the name of a study or an example.
    ``method`` is "explore" (Algorithm 1 with a symbolic step from y*), "printed" (with a numeric
    ``epsilon``, from y^opt), "accelerated", or a function of your own. ``step_from`` is "best" for y*
    or "minimiser" for y^opt. Without any of the three, a saved case runs as it was saved, and all else
    with "explore". A study's ``scenario`` is "midpoint", "stress" or "robust". Regions are not counted
    beyond ``max_regions``. Raises ``InputError`` for bad arguments.

    >>> audit_run("thin-region").passed
    True
    >>> print(audit_run("thin-region", epsilon="1e-5").breaches[0].invariant)
    subgradient
    """
    algorithm = Algorithm.of(method, epsilon, step_from)
    limits = _whole(max_rounds, "max_rounds", 1), _whole(max_regions, "max_regions", 0)
    case, saved = _load(subject, scenario)
    if saved and (method, epsilon, step_from) == (None, None, None):
        algorithm = saved
    return audit_case(case, algorithm, *limits, on_round)


def audit_family(
    family: str = "degenerate",
    count: int = 100,
    seed: int = 0,
    *,
    method: str | Method | None = None,
    epsilon: Any = None,
    step_from: str | None = None,
    max_rounds: int = MAX_ROUNDS,
    max_regions: int = MAX_REGIONS,
) -> Iterator[Audit]:
    """The audits of ``count`` random problems, one at a time, with the options of ``audit_run``.

    ``family`` is "degenerate", "flat", "thin" or "robust". The same seed gives the same problems.

    >>> [audit.passed for audit in audit_family("flat", 3)]
    [True, True, True]
    """
    algorithm, family = Algorithm.of(method, epsilon, step_from), keyword(family, list(FAMILIES), "family")
    limits = _whole(max_rounds, "max_rounds", 1), _whole(max_regions, "max_regions", 0)
    indices, seed = range(_whole(count, "count", 1)), _whole(seed, "seed", 0)
    return (audit_case(family_case(family, seed, index), algorithm, *limits) for index in indices)


def _whole(value: Any, name: str, least: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) < 10**18:
        raise InputError(f"{name}: expected a whole number from {least} with at most 18 digits")
    return int(value)


def _load(subject: AuditCase | Study | FilePath, scenario: str | None) -> tuple[AuditCase, Algorithm | None]:
    """The case, and the algorithm that was saved with it."""
    if isinstance(subject, AuditCase):
        found: tuple[AuditCase, Algorithm | None] = subject, None
    elif isinstance(subject, Study):
        return _study_case(subject, scenario), None
    elif (name := path_name(subject)).lower() in EXAMPLES and not os.path.isfile(name):
        found = example_case(name.lower()), None
    elif is_json(name):
        found = read_case(name)
    else:
        return _study_case(as_study(name), scenario), None
    if scenario is not None:
        raise InputError(f"scenario: only a study has a choice, and {found[0].name} is none")
    return found


def _study_case(study: Study, scenario: str | None) -> AuditCase:
    scenario, grid = keyword(scenario or "midpoint", SCENARIOS, "scenario"), LocalGrid(study)
    operators = grid.operators("stress" if scenario == "robust" else scenario, exact=True)
    return AuditCase(
        study.name, [op.area for op in operators], grid.model.domain, robust=scenario == "robust"
    )

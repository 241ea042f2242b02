"""The way in: audit a study, a saved case, an example, or a seeded family."""

import os
from collections.abc import Callable, Iterator
from typing import Any

from polytie.audit.auditor import Audit, audit_case
from polytie.audit.case_file import read_case
from polytie.audit.cases import Algorithm, AuditCase
from polytie.audit.examples import EXAMPLES, example_case
from polytie.audit.families import FAMILIES, family_case
from polytie.coordination.rounds import Method, Round
from polytie.errors import InputError
from polytie.files.kinds import is_json, keyword
from polytie.files.text import FilePath, path_name
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid
from polytie.grid.scheduling import as_study
from polytie.limits import Limits, whole

MAX_ROUNDS, MAX_REGIONS = 1000, 2000
SCENARIOS = ("midpoint", "stress", "robust")


def audit_run(
    subject: AuditCase | Study | FilePath,
    *,
    method: str | Method | None = None,
    epsilon: Any = None,
    step_from: str | None = None,
    scenario: str | None = None,
    robust: bool = False,
    max_rounds: float = MAX_ROUNDS,
    max_regions: float = MAX_REGIONS,
    on_round: Callable[[Round], None] | None = None,
) -> Audit:
    """Run a coordinator exactly, check the invariants of its trace, and compare with the joint optimum.

    Parameters
    ----------
    subject : AuditCase, Study, path or name
        A path is that of a study or of a saved case. A name is that of a study or of an example.
    method : {"explore", "printed", "accelerated"}, optional
        "explore" is Algorithm 1 with a symbolic step from y*, and "printed" has a numeric step from y^opt.
        A function of your own, like ``explore``, will do too. Without this and the next two, a saved case
        runs as it was saved, and all else with "explore".
    epsilon : number, optional
        The step of "printed", which it implies. The default is the paper's 1e-5.
    step_from : {"best", "minimiser"}, optional
        Step from y* or from y^opt.
    scenario : {"midpoint", "stress"}, optional
        A study's.
    robust : bool
        Audit Algorithm 2 on a study. ``scenario="robust"`` means the same.
    max_rounds : number
        Stop the run after so many.
    max_regions : number
        Give up counting all regions after so many.
    on_round : callable, optional
        Is called with each ``Round``.

    Returns
    -------
    Audit

    Raises
    ------
    InputError
        If an argument or a file is wrong.

    Examples
    --------
    >>> audit_run("thin-region").passed
    True
    >>> print(audit_run("thin-region", epsilon="1e-5").breaches[0].invariant)
    subgradient
    """
    algorithm = Algorithm.of(method, epsilon, step_from)
    limits = Limits(max_rounds, max_regions=max_regions)
    if robust and scenario not in (None, "robust"):
        raise InputError("scenario: a robust run finds its own")
    case, saved = _load(subject, "robust" if robust else scenario)
    if saved and (method, epsilon, step_from) == (None, None, None):
        algorithm = saved
    return audit_case(case, algorithm, limits, on_round)


def audit_family(
    family: str = "degenerate",
    count: int = 100,
    seed: int = 0,
    *,
    method: str | Method | None = None,
    epsilon: Any = None,
    step_from: str | None = None,
    max_rounds: float = MAX_ROUNDS,
    max_regions: float = MAX_REGIONS,
) -> Iterator[Audit]:
    """Audit seeded random problems, one at a time.

    Parameters
    ----------
    family : {"degenerate", "flat", "thin", "robust"}
    count, seed : int
        The same seed gives the same problems.
    method, epsilon, step_from, max_rounds, max_regions
        As for ``audit_run``.

    Returns
    -------
    iterator of Audit

    Raises
    ------
    InputError
        If an argument is wrong.

    Examples
    --------
    >>> [audit.passed for audit in audit_family("flat", 3)]
    [True, True, True]
    """
    algorithm, family = Algorithm.of(method, epsilon, step_from), keyword(family, list(FAMILIES), "family")
    limits = Limits(max_rounds, max_regions=max_regions)
    indices, seed = range(whole(count, "count", 1)), whole(seed, "seed", 0)
    return (audit_case(family_case(family, seed, index), algorithm, limits) for index in indices)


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
    scenario = keyword(scenario or "midpoint", SCENARIOS, "scenario")
    grid = LocalGrid(study, robust=scenario == "robust")
    operators = grid.operators("stress" if scenario == "robust" else scenario, exact=True)
    return AuditCase(
        study.name, [op.area for op in operators], grid.model.domain, robust=scenario == "robust"
    )

"""Run several methods on one study, and measure them alike."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from numbers import Real

from polytie.baselines.meter import Meter
from polytie.baselines.methods import METHODS, Trial
from polytie.baselines.results import Comparison, MethodResult, TraceEntry
from polytie.coordination.areas.float_area import too_steep
from polytie.coordination.joint import joint_optimum
from polytie.coordination.protocol import Number
from polytie.errors import InfeasibleError, InputError, PolytieError, UnboundedError
from polytie.files.documents import shown, suggestion
from polytie.files.text import FilePath
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid
from polytie.grid.scheduling import as_study
from polytie.limits import Limits, Stopped

MAX_ROUNDS, TIME_LIMIT, TOLERANCE_MW = 1000, 60.0, 1.0
GOOD_ERROR = 0.005
"""The share of the optimum by which the cost of a run may be wrong, if tuning is to count its rounds."""
_INTERRUPTED = "interrupted"
_LATE_IMPORTS = "flint", "polytie.coordination.masters.float_master", "polytie.coordination.newton.method"
"""Loaded beforehand, so that no method's time includes them."""


def compare(
    study: Study | FilePath,
    methods: Iterable[str] | None = None,
    *,
    scenario: str = "midpoint",
    max_rounds: float = MAX_ROUNDS,
    time_limit: float = TIME_LIMIT,
    tolerance_mw: float = TOLERANCE_MW,
    tune: bool = False,
    on_round: Callable[[str, TraceEntry], None] | None = None,
) -> Comparison:
    """Schedule a study with several methods, and measure each against the joint optimum.

    Parameters
    ----------
    study : Study, path or name
    methods : sequence of str, optional
        By default all: "accelerated", "explore", "newton", "benders" and "joint", which are exact, and
        "float", "newton-float", "benders-float", "joint-float", "admm" and "bakirtzis-biskas".
    scenario : {"midpoint", "stress"}
    max_rounds, time_limit : number
        For each run. The time is in CPU seconds.
    tolerance_mw : float
        ADMM and Bakirtzis-Biskas stop when tie flows agree within this.
    tune : bool
        They and Benders try several settings, and report their best run.
    on_round : callable, optional
        Is called with the method's name and each ``TraceEntry``.

    Returns
    -------
    Comparison
        After Ctrl-C it has the runs so far.

    Raises
    ------
    InfeasibleError, UnboundedError
        If the study is so.
    InputError
        If an argument is wrong.

    Examples
    --------
    >>> comparison = compare("example", ["accelerated", "benders"])
    >>> comparison["benders"].converged, comparison["benders"].cost_error
    (True, Fraction(0, 1))
    """
    names = _names(methods)
    exact = any(METHODS[name].exact for name in names)
    bench = Bench(as_study(study), scenario, exact, max_rounds, time_limit, tolerance_mw, on_round)
    best: dict[str, MethodResult] = {}
    interrupted = False
    try:
        for result in bench.runs(names, tune):
            rivals = best.get(result.method, result), result
            best[result.method] = min(rivals, key=lambda run: rank(run, bench.optimum))
    except KeyboardInterrupt:
        interrupted = True
    results, study = tuple(best.values()), bench.study
    return Comparison(study.name, scenario, bench.optimum, bench.exact, results, interrupted, study.notes)


def rank(result: MethodResult, optimum: Number) -> tuple[float, bool, float]:
    """Lower is better: the rounds of a run that converged near the optimum, and after those the error."""
    error = math.inf if result.cost_error is None else abs(float(result.cost_error))
    good = result.converged and error <= GOOD_ERROR * max(1, abs(optimum))
    return result.rounds if good else math.inf, not result.converged, error


def _names(methods: Iterable[str] | None) -> list[str]:
    if methods is None:
        return list(METHODS)
    names = [str(name) for name in methods] if isinstance(methods, Iterable) else []
    names = [methods] if isinstance(methods, str) else list(dict.fromkeys(names))
    if not names:
        raise InputError(f"methods: expected at least one of {', '.join(METHODS)}")
    for name in names:
        if name not in METHODS:
            raise InputError(f"methods: unknown method {shown(name)}; {suggestion(name, METHODS)}")
    return names


def _optimum(study: Study, scenario: str, exact: bool) -> tuple[Number, bool]:
    """The joint optimum, and whether it is exact. It is so wherever floats might be wrong."""
    grid = LocalGrid(study)
    areas = [operator.area for operator in grid.operators(scenario, exact=True)]
    if not (exact or any(too_steep(area.problem, len(area.coordinates)) for area in areas)):
        with suppress(PolytieError):
            if (optimum := joint_optimum(areas, grid.boundary.domain, exact=False)).status == "optimal":
                return optimum.cost, False
    optimum = joint_optimum(areas, grid.boundary.domain)
    if optimum.status != "optimal":
        error = InfeasibleError if optimum.status == "infeasible" else UnboundedError
        raise error(f"{study.name}: is {optimum.status}, so there is nothing to compare")
    return optimum.cost, True


@dataclass
class Bench:
    """A study with its ``optimum``, which is ``exact`` or not, and the terms on which every method runs."""

    study: Study
    scenario: str = "midpoint"
    exact: bool = False
    max_rounds: float = MAX_ROUNDS
    time_limit: float = TIME_LIMIT
    tolerance_mw: float = TOLERANCE_MW
    on_round: Callable[[str, TraceEntry], None] | None = None
    optimum: Number = field(init=False)

    def __post_init__(self) -> None:
        self.limits = Limits(self.max_rounds, self.time_limit)
        if not (isinstance(self.tolerance_mw, Real) and 0 < float(self.tolerance_mw) < math.inf):
            raise InputError(f"tolerance_mw: expected a finite number above 0, found {self.tolerance_mw!r}")
        self.optimum, self.exact = _optimum(self.study, self.scenario, self.exact)
        for module in _LATE_IMPORTS:
            import_module(module)

    def runs(self, names: Iterable[str], tune: bool) -> Iterator[MethodResult]:
        """Raises ``KeyboardInterrupt`` only after the run that it stopped."""
        for name in names:
            for settings in METHODS[name].settings()[: None if tune else 1]:
                yield (result := self.run(name, settings))
                if result.message == _INTERRUPTED:
                    raise KeyboardInterrupt

    def run(self, name: str, settings: Mapping[str, float]) -> MethodResult:
        entry, grid = METHODS[name], LocalGrid(self.study)
        meter = Meter(self.limits)

        def on_round() -> None:
            if self.on_round:
                with meter.paused():
                    self.on_round(name, meter.history[-1])

        trial = Trial(grid, self.scenario, entry.exact, self.tolerance_mw, meter, on_round)
        try:
            cost, message = entry.run(trial, **settings), ""
        except (Stopped, PolytieError, OverflowError, KeyboardInterrupt) as stop:
            steep = isinstance(stop, OverflowError) or str(stop) == "steep"
            last = meter.history[-1].cost if meter.history else math.inf
            cost = last if math.isfinite(last) else None
            message = "some coefficients are too large for floats" if steep else str(stop) or _INTERRUPTED
        return MethodResult(
            method=name,
            exact=entry.exact,
            converged=not message,
            message=message,
            rounds=len(meter.history),
            seconds=meter.seconds,
            numbers_sent=meter.numbers,
            bytes_sent=meter.bytes,
            cost=cost,
            cost_error=None if cost is None else cost - self.optimum,
            history=tuple(meter.history),
            settings=settings,
            data_is_bound=meter.data_is_bound,
        )

"""One audit: run, watch for a cycle, and hold the trace against the joint LP."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from polytie.audit import invariants
from polytie.audit.case_file import write_case
from polytie.audit.cases import Algorithm, AuditCase
from polytie.audit.invariants import Breach, in_words
from polytie.audit.reference import Reference
from polytie.coordination.areas.local import LocalArea
from polytie.coordination.coordinator import coordinate
from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import Number, Point
from polytie.coordination.rounds import Coordination, Round
from polytie.display import Displayed
from polytie.files.text import FilePath
from polytie.limits import Limits, Stopped

Ending = Literal["optimal", "infeasible", "unbounded", "wrong", "cycle", "limit"]


@dataclass(frozen=True, repr=False)
class Audit(Displayed):
    """The result of ``audit_run``.

    Attributes
    ----------
    case, algorithm
        What ran, and on what.
    ending : {"optimal", "infeasible", "unbounded", "wrong", "cycle", "limit"}
        It is "wrong" if the run stopped by itself at another result than the joint LP's.
    breaches : tuple
        For each broken invariant the first ``round`` that breaks it, with ``invariant`` and ``detail``.
    checked : tuple of str
        The invariants that apply to this run.
    point, cost, optimum
        The run's result, and the joint LP's.
    all_scenarios : bool
        False if a robust run's boxes have too many vertices, so that the joint LP holds only those found.
    explored, regions : int
        The largest sets on which the total cost has one law: those met, and all. The latter may be None.
    trace : tuple of Round
    """

    case: AuditCase
    algorithm: Algorithm
    ending: Ending
    breaches: tuple[Breach, ...]
    checked: tuple[str, ...]
    point: Point | None
    cost: Number
    optimum: Number
    all_scenarios: bool
    explored: int
    regions: int | None
    trace: tuple[Round, ...]

    @property
    def passed(self) -> bool:
        """Whether the run ended by itself and broke nothing."""
        return not self.breaches and self.ending != "limit"

    @property
    def rounds(self) -> int:
        """The number of exchanges with the areas."""
        return len(self.trace)

    def save(self, path: FilePath) -> None:
        """Write the case, with every area's model, and the algorithm. ``audit_run(path)`` runs it again.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        write_case(path, self.case, self.algorithm, [str(breach) for breach in self.breaches])

    def __repr__(self) -> str:
        found = self.breaches[0] if self.breaches else "no breach"
        return f"Audit({self.case.name!r}, {self.ending} after {self.rounds} rounds; {found})"


@dataclass
class _Watch:
    """Runs the method, stops it when Algorithm 1's whole state recurs, and notes why it was stopped."""

    algorithm: Algorithm
    on_round: Callable[[Round], None] | None
    stopped: str | None = None
    cycle: Breach | None = None
    _states: dict[object, int] = field(default_factory=dict)
    _cuts: set[tuple[int, Point]] = field(default_factory=set)
    _minimiser: Point | None = None

    def minimise(self, state: Coordination, start: Point) -> None:
        self._states.clear()
        try:
            self.algorithm.function(state, start)
        except Stopped as reason:
            self.stopped = str(reason)
            raise
        except KeyboardInterrupt:
            self.stopped = "interrupt"
            raise

    def see(self, last: Round) -> None:
        if self.on_round:
            self.on_round(last)
        self._cuts |= invariants.cuts_of(last)
        self._minimiser = last.minimiser or self._minimiser
        if self.algorithm.step_from and last.least_norm and any(last.least_norm):
            probe = last.point, last.direction, last.replies
            state = probe, last.best, frozenset(last.slopes), self._minimiser, len(self._cuts)
            if (first := self._states.setdefault(state, last.number)) != last.number:
                self.cycle = Breach(last.number, "termination", f"it is back in the state of round {first}")
                raise Stopped("cycle")


def audit_case(
    case: AuditCase, algorithm: Algorithm, limits: Limits, on_round: Callable[[Round], None] | None = None
) -> Audit:
    """See ``audit_run``."""
    areas, watch = case.fresh_areas(), _Watch(algorithm, on_round)
    outcome = coordinate(
        areas,
        case.domain,
        method=watch.minimise,
        robust=case.robust,
        start=case.start,
        max_rounds=limits.max_rounds,
        on_round=watch.see,
    )
    # An outcome whose bounds meet is optimal even after Ctrl-C, but its last round is then missing.
    cut_short = outcome.status == "optimal" and case.robust and outcome.iterations[-1].rounds < outcome.rounds
    if "interrupt" in (watch.stopped, outcome.message) or (cut_short and not watch.stopped):
        raise KeyboardInterrupt
    final = Reference(areas, case.domain, [area.scenarios for area in areas])
    whole = Reference.over_boxes(areas, case.domain) if case.robust else final
    optimum = (whole or final).optimum.cost
    explores = bool(algorithm.step_from) or any(record.least_norm for record in outcome.trace)
    found = [*_breaches(case, areas, outcome, optimum, explores), *filter(None, [watch.cycle])]

    ending: Ending = "cycle" if watch.cycle else "limit"
    if not watch.stopped and outcome.cost != optimum:
        detail = f"it stops at the cost {in_words(outcome.cost)}, and the optimum is {in_words(optimum)}"
        ending, found = "wrong", [*found, Breach(outcome.rounds, "optimum", detail)]
    elif not watch.stopped:
        ending = (whole or final).optimum.status

    first = {breach.invariant: breach for breach in sorted(found, key=lambda b: b.round, reverse=True)}
    skipped = {"region": not explores, "subgradient": not explores, "vertex": not case.robust}
    skipped["bounds"] = explores and not case.robust
    regions = final.regions(limits.max_regions)
    return Audit(
        case=case,
        algorithm=algorithm,
        ending=ending,
        breaches=tuple(
            sorted((first[k] for k in invariants.INVARIANTS if k in first), key=lambda b: b.round)
        ),
        checked=tuple(name for name in invariants.INVARIANTS if not skipped.get(name)),
        point=outcome.point,
        cost=outcome.cost,
        optimum=optimum,
        all_scenarios=whole is not None,
        explored=invariants.explored(outcome.trace, areas, regions),
        regions=None if regions is None else len(regions),
        trace=outcome.trace,
    )


def _breaches(
    case: AuditCase, areas: Sequence[LocalArea], outcome: Outcome, optimum: Number, explores: bool
) -> Iterator[Breach]:
    for rounds, added in invariants.passes(outcome.trace):
        so_far = [a.scenarios[: len(given.scenarios) + k] for a, given, k in zip(areas, case.areas, added)]
        reference = Reference(areas, case.domain, so_far)
        yield from invariants.descent(rounds, reference)
        if explores:
            yield from invariants.recurrences(rounds)
            yield from islice(invariants.subgradients(rounds, reference), 1)
    yield from invariants.vertices(outcome.iterations, case.areas, areas)
    yield from invariants.bounds(outcome.trace, outcome.iterations, optimum)

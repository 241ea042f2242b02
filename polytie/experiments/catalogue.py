"""The experiments, in the paper's order. Each has its columns, and gives the rows for one study."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from polytie.audit.invariants import explored, passes
from polytie.experiments import published
from polytie.experiments.measuring import compared, measure
from polytie.experiments.systems import with_known, with_ties
from polytie.experiments.tables import Column, Row, beside
from polytie.grid.network import Study
from polytie.grid.regions import study_regions
from polytie.grid.sampling import SAMPLES, Samples, sample
from polytie.limits import Stopped

METHODS = ("explore", "accelerated")
MOST_TIES = 10
TIMED_SAMPLES = 9
"""Algorithm 1 is timed on this many of the samples."""


@dataclass
class Context:
    """The options of a run, and the samples that it has ``drawn`` from each study."""

    samples: int = SAMPLES
    jobs: int | None = None
    progress: Callable[[str], None] = lambda text: None
    drawn: dict[str, Samples] = field(default_factory=dict)


class Experiment(NamedTuple):
    title: str
    studies: Sequence[str]
    rows: Callable[[Study, Context], Iterator[Row]]
    columns: Sequence[Column]


def _steps(study: Study, context: Context) -> Iterator[Row]:
    run = measure(study, "explore")
    for number, (step, (rounds, _)) in enumerate(zip(run.outcome.iterations, passes(run.outcome.trace)), 1):
        yield beside(
            published.STEPS.get((study.name, number)),
            iteration=number,
            cost=float(step.cost),
            worst_cost=float(step.worst_cost),
            rounds=len(rounds),
            explored=explored(rounds, run.areas, None),
            minimise_ms=1000 * step.minimise_seconds,
            worst_case_ms=1000 * step.worst_case_seconds,
        )


def _histograms(study: Study, context: Context) -> Iterator[Row]:
    n = context.samples
    drawn = sample(
        study, n, jobs=context.jobs, progress=lambda k: context.progress(f"{k:,} of {n:,} samples")
    )
    if drawn.stopped_by:
        raise Stopped(drawn.stopped_by)
    context.drawn[study.name] = drawn
    context.progress("timing Algorithms 1 and 2")
    run = measure(study, "explore")
    yield beside(
        published.SAMPLES[study.name],
        uncertain=run.uncertain,
        samples=n,
        p1_mean=statistics.fmean(drawn.p1),
        p2_mean=statistics.fmean(drawn.p2),
        p2_highest=float(max(drawn.p2)),
        robust_cost=float(drawn.robust_cost),
        violations=len(drawn.violations),
        p1_ms=statistics.median(_foresight_ms(study, drawn, k) for k in range(min(n, TIMED_SAMPLES))),
        robust_ms=run.robust_ms,
    )


def _foresight_ms(study: Study, drawn: Samples, index: int) -> float:
    """The time of Algorithm 1 for one sample."""
    scenarios = drawn.scenario(index).items()
    values_mw = {(area, q.kind, q.bus): q.value_mw for area, scenario in scenarios for q in scenario}
    return 1000 * compared(with_known(study, values_mw), ["explore"])["explore"].seconds


def _regions(study: Study, context: Context) -> Iterator[Row]:
    for scenario in ("stress", "midpoint"):
        context.progress(f"all regions for the {scenario} scenario")
        solution = study_regions(study, scenario=scenario, jobs=context.jobs).total.solution
        if solution.partial:
            raise KeyboardInterrupt
        by_law = {region.value: region for region in solution.regions}
        inside = [(y := region.polytope.interior_point(), law(y)) for law, region in by_law.items()]
        for method in METHODS:
            run = measure(study, method, scenario, robust=False)
            yield beside(
                published.REGIONS.get((scenario, method)),
                scenario=scenario,
                method=method,
                rounds=run.outcome.rounds,
                explored=explored(run.outcome.trace, run.areas, inside),
                regions=len(inside),
            )


def _ties(study: Study, context: Context) -> Iterator[Row]:
    for count in range(len(study.ties), MOST_TIES + 1):
        context.progress(f"{count} ties")
        runs = {method: measure(with_ties(study, count), method) for method in METHODS}
        first = runs[METHODS[0]]
        row: Row = {"ties": count, "boundary_buses": first.boundary_buses}
        row["robust_cost"] = float(first.outcome.cost)
        for method, run in runs.items():
            row[f"{method}_iterations"] = len(run.outcome.iterations)
            row[f"{method}_rounds"] = run.inner_rounds
            row[f"{method}_ms"] = run.robust_ms
        yield row


def _rivals(study: Study, context: Context) -> Iterator[Row]:
    for methods, tuned in ([*METHODS, "bakirtzis-biskas"], False), (["bakirtzis-biskas"], True):
        for result in compared(study, methods, tune=tuned).results:
            yield beside(
                published.RIVALS.get((study.name, result.method)),
                method=result.method,
                tuned=tuned,
                converged=result.converged,
                rounds=result.rounds,
                ms=1000 * result.seconds,
                cost_error=None if result.cost_error is None else float(result.cost_error),
            )


def _systems(study: Study, context: Context) -> Iterator[Row]:
    runs = explore, accelerated = [measure(study, method) for method in METHODS]
    yield beside(
        published.SYSTEMS[study.name],
        uncertain=explore.uncertain,
        boundary_buses=explore.boundary_buses,
        iterations=len(explore.outcome.iterations),
        robust_cost=float(explore.outcome.cost),
        proved=all(run.outcome.proved for run in runs),
        explore_ms=explore.robust_ms,
        accelerated_ms=accelerated.robust_ms,
        joint_ms=1000 * compared(study, ["joint-float"])["joint-float"].seconds,
    )


_COUNT, _COST, _MS = ",d", "z,.2f", ",.0f"
_CASE_STUDIES = ("two-area-44", "three-area-187")
_ROUNDS = Column("rounds", "Rounds", _COUNT, published=True)
_EXPLORED = Column("explored", "Regions explored", _COUNT, published=True)
_UNCERTAIN = Column("uncertain", "Uncertain", _COUNT, published=True)
_BOUNDARY = Column("boundary_buses", "Boundary buses", _COUNT)
_ROBUST_COST = Column("robust_cost", "Robust cost, $/h", _COST)
_METHOD = Column("method", "Method")

EXPERIMENTS = {
    "table1": Experiment(
        "Table 1: the steps of Algorithm 2",
        _CASE_STUDIES,
        _steps,
        (
            Column("iteration", "Iteration", _COUNT),
            Column("cost", "Minimum, $/h", _COST, published=True),
            Column("worst_cost", "Worst case, $/h", _COST, published=True),
            _ROUNDS,
            _EXPLORED,
            Column("minimise_ms", "Minimum, ms", _MS, published=True),
            Column("worst_case_ms", "Worst case, ms", _MS, published=True),
        ),
    ),
    "histograms": Experiment(
        "The costs of random scenarios",
        _CASE_STUDIES,
        _histograms,
        (
            _UNCERTAIN,
            Column("samples", "Samples", _COUNT),
            Column("p1_mean", "Mean P1, $/h", _COST),
            Column("p2_mean", "Mean P2, $/h", _COST),
            Column("p2_highest", "Highest P2, $/h", _COST),
            _ROBUST_COST._replace(published=True),
            Column("violations", "Out of order", _COUNT),
            Column("p1_ms", "Median P1, ms", _MS, published=True),
            Column("robust_ms", "Robust, ms", _MS, published=True),
        ),
    ),
    "regions": Experiment(
        "Regions explored against regions in all",
        ("two-area-44",),
        _regions,
        (
            Column("scenario", "Scenario"),
            _METHOD,
            _ROUNDS,
            _EXPLORED,
            Column("regions", "Regions in all", _COUNT, published=True),
        ),
    ),
    "ties": Experiment(
        "Growth with the number of tie-lines",
        ("three-area-187",),
        _ties,
        (
            Column("ties", "Ties", _COUNT),
            _BOUNDARY,
            _ROBUST_COST,
            *(
                Column(f"{method}_{key}", f"{method.capitalize()}, {key}", style)
                for method in METHODS
                for key, style in (("iterations", _COUNT), ("rounds", _COUNT), ("ms", _MS))
            ),
        ),
    ),
    "table2": Experiment(
        "Table 2: against the dual decomposition",
        _CASE_STUDIES,
        _rivals,
        (
            _METHOD,
            Column("tuned", "Tuned"),
            Column("converged", "Converged"),
            _ROUNDS,
            Column("ms", "Time, ms", _MS, published=True),
            Column("cost_error", "Cost error, $/h", _COST),
        ),
    ),
    "table3": Experiment(
        "Table 3: larger systems",
        tuple(published.SYSTEMS),
        _systems,
        (
            Column("proved", "Proved"),
            _UNCERTAIN,
            _BOUNDARY._replace(published=True),
            Column("iterations", "Iterations", _COUNT, published=True),
            _ROBUST_COST,
            Column("explore_ms", "Explore, ms", _MS, published=True),
            Column("accelerated_ms", "Accelerated, ms", _MS),
            Column("joint_ms", "Joint LP, ms", _MS, published=True),
        ),
    ),
}
STUDIES = tuple(dict.fromkeys(name for experiment in EXPERIMENTS.values() for name in experiment.studies))

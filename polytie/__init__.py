"""Exact polyhedra, multiparametric programming and tie-line scheduling.

The names in ``__all__`` are the stable interface. Each is imported on first use, so that the
command line starts quickly and the certificate checker loads no solver.
"""

from importlib import import_module
from typing import Any

from polytie.display import renderers as _renderers

__version__ = "0.2.0"

_HOMES = {
    "InfeasibleError": "errors",
    "InputError": "errors",
    "PolytieError": "errors",
    "UnboundedError": "errors",
    "Ball": "geometry.euclidean",
    "Polytope": "geometry.polytope",
    "Constraint": "geometry.represented",
    "Evaluation": "mplp.evaluation",
    "QuadraticValueLaw": "mplp.laws",
    "ValueLaw": "mplp.laws",
    "VectorLaw": "mplp.laws",
    "from_cvxpy": "mplp.modelling.cvxpy_problems",
    "ValuePiece": "mplp.pieces",
    "MPLP": "mplp.problem",
    "MPQP": "mplp.problem",
    "Cut": "mplp.region",
    "Facet": "mplp.region",
    "Region": "mplp.region",
    "Solution": "mplp.solution",
    "Statistics": "mplp.statistics",
    "LocalArea": "coordination.areas.local",
    "coordinate": "coordination.coordinator",
    "Outcome": "coordination.outcome",
    "AreaError": "coordination.protocol",
    "Cuts": "coordination.protocol",
    "Piece": "coordination.protocol",
    "WorstCase": "coordination.protocol",
    "Iteration": "coordination.rounds",
    "Round": "coordination.rounds",
    "Cause": "grid.diagnosis",
    "Diagnosis": "grid.diagnosis",
    "Study": "grid.network",
    "Partition": "grid.regions",
    "StudyRegions": "grid.regions",
    "study_regions": "grid.regions",
    "AreaResult": "grid.results",
    "Schedule": "grid.results",
    "BindingLimit": "grid.rows",
    "BranchResult": "grid.rows",
    "BusResult": "grid.rows",
    "GeneratorResult": "grid.rows",
    "InterfaceResult": "grid.rows",
    "LinkResult": "grid.rows",
    "LoadResult": "grid.rows",
    "ScenarioValue": "grid.rows",
    "TieResult": "grid.rows",
    "WindResult": "grid.rows",
    "Sample": "grid.sampling",
    "Samples": "grid.sampling",
    "sample": "grid.sampling",
    "robust_schedule": "grid.scheduling",
    "schedule": "grid.scheduling",
    "ScheduleSeries": "grid.series",
    "schedule_series": "grid.series",
    "load_study": "grid.study",
    "compare": "baselines.comparison",
    "Comparison": "baselines.results",
    "MethodResult": "baselines.results",
    "TraceEntry": "baselines.results",
    "Verdict": "certificate.check.verdict",
    "verify": "certificate.verify",
    "certify": "certificate.write.certify",
    "Audit": "audit.auditor",
    "audit_family": "audit.bench",
    "audit_run": "audit.bench",
    "AuditCase": "audit.cases",
    "Breach": "audit.invariants",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("polytie.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'polytie' has no attribute {name!r}")
    return getattr(import_module(f"polytie.{_HOMES[name]}"), name)


def _html(result: Any) -> str:
    from polytie.plot.displays import html  # Only a notebook that asks loads matplotlib.

    return html(result)


_renderers["text/html"] = _html


def __dir__() -> list[str]:
    return [*__all__, "plot", "__version__"]

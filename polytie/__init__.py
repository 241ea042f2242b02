"""Exact polyhedra, multiparametric linear programming and tie-line scheduling.

The names in ``__all__`` are the stable interface. Each is imported on first use, so that the
command line starts quickly and the certificate checker loads no solver.
"""

from importlib import import_module
from typing import Any

from polytie.display import renderers as _renderers

__version__ = "0.1.0"

_HOMES = {
    "InfeasibleError": "errors",
    "InputError": "errors",
    "PolytieError": "errors",
    "Polytope": "geometry.polytope",
    "Cut": "mplp.region",
    "MPLP": "mplp.problem",
    "Region": "mplp.region",
    "Solution": "mplp.solution",
    "UnboundedError": "errors",
    "Study": "grid.network",
    "load_study": "grid.study",
    "Comparison": "baselines.results",
    "compare": "baselines.comparison",
    "Samples": "grid.sampling",
    "sample": "grid.sampling",
    "Schedule": "grid.results",
    "schedule": "grid.scheduling",
    "robust_schedule": "grid.scheduling",
    "AreaError": "coordination.protocol",
    "Cuts": "coordination.protocol",
    "Piece": "coordination.protocol",
    "LocalArea": "coordination.areas.local",
    "coordinate": "coordination.coordinator",
    "study_regions": "grid.regions",
    "certify": "certificate.write.certify",
    "verify": "certificate.verify",
    "Verdict": "certificate.check.verdict",
    "audit_run": "audit.bench",
    "audit_family": "audit.bench",
    "Audit": "audit.auditor",
    "AuditCase": "audit.cases",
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

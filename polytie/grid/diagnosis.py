"""Why a study has no schedule, as data and in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from polytie.coordination.protocol import Number

_NAMED = 8
_WORDS = {
    "load": ("load at {bus}", "shed"),
    "fixed injection": ("fixed injection at {bus}", "curtail"),
    "minimum demand": ("minimum demand at {bus}", "shed"),
    "maximum demand": ("maximum demand at {bus}", ""),
    "minimum output": ("minimum output of {unit}", "go below the"),
    "maximum output": ("maximum output of {unit}", ""),
    "wind": ("available wind at {bus}", ""),
    "line": ("{limit} of {line}", "exceed the"),
    "tie": ("{limit} of {tie}", "exceed the"),
    "link": ("{limit} of DC {line}", "exceed the"),
    "interface": ("{limit} of {interface}", "exceed the"),
    "minimum flow": ("minimum {flow} of", "go below the"),
    "angle": ("angle {limit} of {line}", "exceed the"),
    "tie angle": ("angle {limit} of {tie}", "exceed the"),
    "ideal": ("zero reactance of {line}", ""),
    "reference": ("reference {angle} of {bus}", ""),
    "balance": ("{balance} of {bus}", ""),
    "others": ("needs of the other areas on", ""),
}
"""For each kind of cause, its name and the way in which it gives."""
_NOUNS = ("bus", "unit", "line", "tie", "interface", "limit", "flow", "angle", "balance")
_SUMMED = list(_WORDS)[: list(_WORDS).index("line")]


class Cause(NamedTuple):
    """One demand or limit of a study.

    Attributes
    ----------
    area : str or None
        ``None`` for ties and their interfaces.
    kind : str
        At a bus: "load", "fixed injection", "minimum demand", "maximum demand", "wind", "reference", or
        "balance" if it has no load. Of a unit: "minimum output" or "maximum output". Of a flow: "line",
        "tie", "link" (a DC line) or "interface", or "minimum flow" if the bound forces one; the name then
        begins with what carries it. Of a branch's angle: "angle", "tie angle" or "ideal".
        In what a server tells its operator, "others" stands for all that the other areas need.
    name : str
        The bus, the unit with its bus, the two ends of the branch, or the interface's name.
    mw : number or None
        The load or the limit. A limit on a flow is given without its sign, and one on an angle not at all.
    """

    area: str | None
    kind: str
    name: str
    mw: Number | None


OTHERS = Cause(None, "others", "the ties", None)


@dataclass(frozen=True)
class Diagnosis:
    """Why a study is infeasible.

    Attributes
    ----------
    causes : tuple of Cause
        A conflict: these cannot all hold, but any fewer of them can. A study may have others.
        Only a conflict that spans thousands of buses may have members to spare.
    least_mw : number or None
        The least total of load shed, output below a minimum and flow above a limit that gives a schedule.
        In a robust run it covers only the scenarios that were met, so the whole box may need more.
        It is ``None`` if no such relief would do.
    relief : tuple of Cause
        One way to reach ``least_mw``. Here each ``mw`` is the amount that gives.
    exact : bool
        Whether this was found in rational arithmetic. Large grids are diagnosed in floats.
    """

    causes: tuple[Cause, ...]
    least_mw: Number | None
    relief: tuple[Cause, ...]
    exact: bool

    def lines(self) -> list[str]:
        """The diagnosis in sentences.

        Returns
        -------
        list of str
        """
        # Empty buses and limits of 0 MW complete a conflict, but are seldom what one looks for.
        telling = [c for c in self.causes if c.kind != "balance" and (c.mw or c.kind not in _SUMMED)]
        lines = [f"  {_demand(group)}" for group in _by_kind(telling or self.causes)]
        if telling and {c.kind for c in self.causes} <= {"load", "minimum demand", "balance"}:
            lines.append("  No unit can reach it: it is cut off.")
        lines = ["These cannot all hold:", *lines] if lines else []
        alone = OTHERS in self.causes
        if self.least_mw is None:
            lines.append(f"No load shed and no overload{' in this area' * alone} would give a schedule.")
        else:
            ways = "; ".join(map(_way, _by_kind(self.relief)))
            condition = ", if only this area does" * alone
            lines.append(f"At least {_mw(self.least_mw)} must give{condition}. One way: {ways}.")
        return lines if self.exact else [*lines, "This diagnosis is in floats, with tolerances."]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def _by_kind(causes: Sequence[Cause]) -> list[list[Cause]]:
    ordered = sorted(causes, key=lambda cause: list(_WORDS).index(cause.kind))
    return [list(group) for _, group in groupby(ordered, key=lambda cause: cause.kind)]


def _mw(value: Number) -> str:
    size = float(value)
    return f"{size:.3g} MW" if 0 < abs(size) < 0.1 else f"{size:,.2f}".rstrip("0").rstrip(".") + " MW"


def _named(group: Sequence[Cause], with_mw: bool) -> str:
    """Such as "load at buses 2, 3 in area 1 and 4 in area 2". The first few stand for all."""
    plural = {noun: noun + ("es" if noun == "bus" else "s") * (len(group) > 1) for noun in _NOUNS}
    names: dict[str | None, list[str]] = {}
    for cause in group[:_NAMED]:
        amount = f" ({_mw(cause.mw)})" if with_mw and cause.mw is not None else ""
        names.setdefault(cause.area, []).append((cause.name + amount).replace(") (", ", "))
    parts = [", ".join(found) + (f" in area {area}" if area else "") for area, found in names.items()]
    more = [f"{len(group) - _NAMED:,} more"] * (len(group) > _NAMED)
    return f"{_WORDS[group[0].kind][0].format(**plural)} {' and '.join(parts + more)}"


def _total(group: Sequence[Cause]) -> str:
    return _mw(sum(cause.mw or 0 for cause in group))


def _demand(group: Sequence[Cause]) -> str:
    if group[0].kind in _SUMMED:
        return f"{_total(group)} of {_named(group, with_mw=False)}"
    return f"the {_named(group, with_mw=True)}"


def _way(group: Sequence[Cause]) -> str:
    verb, named = _WORDS[group[0].kind][1], _named(group, with_mw=len(group) > 1)
    return (
        f"{verb} {named} by {_total(group)}" if verb.endswith("the") else f"{verb} {_total(group)} of {named}"
    )

"""The systems of the experiments: the bundled studies, and variants derived from them by rule."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, cycle, islice

from polytie.grid.model import build_model
from polytie.grid.network import Area, Range, Study, Tie, ends
from polytie.grid.study import load_study
from polytie.grid.studyfile.sources import bundled_studies

Site = tuple[str, str, int]
"""An area's name, a kind of uncertain quantity, and its bus."""

FEW_UNCERTAIN = {"two-area-418-few": ("two-area-418", 42), "three-area-536-few": ("three-area-536", 54)}
"""For each variant, its study and the paper's number of uncertain quantities."""


def system(name: str) -> Study:
    """A bundled study, even if a file here has its name, or a variant in ``FEW_UNCERTAIN``."""
    if name in FEW_UNCERTAIN:
        whole, count = FEW_UNCERTAIN[name]
        return replace(with_few_uncertain(system(whole), count), name=name)
    return load_study(bundled_studies()[name])


def with_few_uncertain(study: Study, count: int) -> Study:
    """Keep the wind and then the widest ranges of demand, ``count`` in all. The rest take their middles.

    Among equal ranges the study's order decides.
    """
    quantities = [(area.name, q) for area in build_model(study).areas for q in area.uncertain]
    quantities.sort(key=lambda entry: (entry[1].kind != "wind", entry[1].low - entry[1].high))
    return with_known(study, {(name, q.kind, q.bus): (q.low + q.high) / 2 for name, q in quantities[count:]})


def with_known(study: Study, values_mw: Mapping[Site, Fraction]) -> Study:
    """The study in which these quantities are certain."""

    def narrowed(mw: Range, *site: str | int) -> Range:
        value = values_mw.get(site)  # type: ignore[arg-type]
        return mw if value is None else Range(value, value)

    def known(area: Area) -> Area:
        farms = (
            replace(farm, available_mw=narrowed(farm.available_mw, area.name, "wind", farm.bus))
            for farm in area.wind_farms
        )
        loads = (
            replace(
                load,
                minimum_mw=narrowed(load.minimum_mw, area.name, "minimum demand", load.bus),
                maximum_mw=narrowed(load.maximum_mw, area.name, "maximum demand", load.bus),
            )
            for load in area.loads
        )
        return replace(area, wind_farms=tuple(farms), loads=tuple(loads))

    return replace(study, areas=tuple(map(known, study.areas)))


def with_ties(study: Study, count: int) -> Study:
    """Add ties like the study's first until there are ``count``, to each pair of areas in turn.

    Each end is the bus with the most branches that has no tie yet, and among those the lowest in number.
    """
    ties = list(study.ties)
    for start, end in islice(cycle(combinations(study.areas, 2)), count - len(ties)):
        branch = replace(ties[0].branch, from_bus=_free_hub(start, ties), to_bus=_free_hub(end, ties))
        ties.append(Tie(start.name, end.name, branch))
    return replace(study, ties=tuple(ties))


def _free_hub(area: Area, ties: list[Tie]) -> int:
    taken = {bus for tie in ties for name, bus in ends(tie) if name == area.name}
    degrees = Counter(bus for branch in area.branches for bus in (branch.from_bus, branch.to_bus))
    return min(degrees.keys() - taken, key=lambda bus: (-degrees[bus], bus))

"""The paper's DC model: one program for each area, with the boundary and the scenario as parameters."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from polytie.errors import InputError
from polytie.exact.numbers import Vector
from polytie.geometry.polytope import Polytope
from polytie.grid.boundary import Boundary, anchor
from polytie.grid.linear import Limited, Linear, Origin, between, branch_limits, delivered, has_own_flow
from polytie.grid.network import Area, Branch, Bus, DCLink, Generator, Interface, Load, Range, Study, WindFarm
from polytie.memory import without_collection
from polytie.mplp.problem import MPLP

# Internal angles are in centiradians, so that their coefficients are susceptances in per unit.
_ANGLE_UNIT = Fraction(1, 100)


class Quantity(NamedTuple):
    """One uncertain number, in MW."""

    kind: Literal["wind", "maximum demand", "minimum demand"]
    bus: int
    low: Fraction
    high: Fraction


class AreaModel:
    """An area's dispatch. The parameters of ``problem`` are the entries ``coordinates`` of y, followed
    by the ``uncertain`` quantities. Its first equalities balance the buses, in their order.

    The expressions kept here, over the groups x, y and xi, read a solution back in MW and radians.
    """

    def __init__(self, area: Area, boundary: Boundary, *, exact: bool = True) -> None:
        self._exact = exact
        self.area, self.name, self.boundary = area, area.name, boundary
        self.coordinates = boundary.coordinates(area.name)
        self.uncertain: list[Quantity] = []
        self._n = 0
        self._limited: Limited = []
        self._costs: list[Linear] = []
        self._squares: list[tuple[Linear, Fraction]] = []
        self._withdrawals = {bus.number: [Linear(constant=bus.fixed_load_mw)] for bus in area.buses}

        self.generation = [self._generator(*entry) for entry in enumerate(area.generators)]
        self.wind = [self._wind_farm(*entry) for entry in enumerate(area.wind_farms)]
        """Used and available, for each farm."""
        self.demand = [self._load(*entry) for entry in enumerate(area.loads)]
        """Served and wanted, for each load."""
        self.angles = {bus.number: self._angle(k, bus) for k, bus in enumerate(area.buses)}
        self._opposite_angles = {bus: -angle for bus, angle in self.angles.items()}
        self.flows = [self._branch(*entry) for entry in enumerate(area.branches)]
        self.link_flows = [self._link(*entry) for entry in enumerate(area.links)]
        self._tie_flows = [self._tie(k) for k in boundary.own_ties(area.name)]
        self.interface_flows = [self._interface(*entry) for entry in enumerate(area.interfaces)]

        balances = [(Origin("balance", k), Linear.total(w)) for k, w in enumerate(self._withdrawals.values())]
        inequalities = [entry for entry in self._limited if entry[0].side]
        equalities = balances + [entry for entry in self._limited if not entry[0].side]
        self.origins = [origin for origin, _ in inequalities + equalities]
        """What each row of ``problem`` stands for."""
        self.problem = self._problem(inequalities, equalities)
        del self._limited, self._opposite_angles, self._withdrawals

    def scenario(self, name: str) -> Vector:
        """The middle of every range, or for "stress" the least wind and the highest demand limits."""
        if name == "midpoint":
            return tuple((q.low + q.high) / 2 for q in self.uncertain)
        if name == "stress":
            return tuple(q.low if q.kind == "wind" else q.high for q in self.uncertain)
        raise InputError(f"scenario: expected 'midpoint' or 'stress', found {name!r}")

    def _variable(self, unit: Fraction | int = 1) -> Linear:
        self._n += 1
        return Linear({("x", self._n - 1): unit})

    def _quantity(
        self, kind: Literal["wind", "maximum demand", "minimum demand"], bus: int, mw: Range
    ) -> Linear:
        if mw.low == mw.high:
            return Linear(constant=mw.low)
        self.uncertain.append(Quantity(kind, bus, *mw))
        return Linear.of("xi", len(self.uncertain) - 1)

    def _generator(self, k: int, generator: Generator) -> Linear:
        output = self._variable()
        self._limited += between("generator", k, output, (generator.min_mw, generator.max_mw))
        self._withdrawals[generator.bus].append(-output)
        self._charge(k, generator, output)
        return output

    def _charge(self, k: int, priced: Generator | DCLink, output: Linear) -> None:
        """Add the cost of an output, which must be one variable if the cost is quadratic."""
        lines = [output * slope + intercept for slope, intercept in priced.cost]
        if len(lines) > 1:
            cost = self._variable()
            self._limited += [(Origin("cost", k, -1), line - cost) for line in lines]
            lines = [cost]
        self._costs += lines
        if priced.quadratic:
            self._squares.append((output, priced.quadratic))

    def _wind_farm(self, k: int, farm: WindFarm) -> tuple[Linear, Linear]:
        used, available = self._variable(), self._quantity("wind", farm.bus, farm.available_mw)
        self._limited += between("wind", k, used, (0, available))
        self._withdrawals[farm.bus].append(-used)
        self._costs.append((available - used) * farm.spill_cost)
        return used, available

    def _load(self, k: int, load: Load) -> tuple[Linear, Linear]:
        served = wanted = self._quantity("maximum demand", load.bus, load.maximum_mw)
        if load.shed_cost is not None:
            served, least = self._variable(), self._quantity("minimum demand", load.bus, load.minimum_mw)
            self._limited += between("load", k, served, (least, wanted))
            self._costs.append((wanted - served) * load.shed_cost)
        self._withdrawals[load.bus].append(served)
        return served, wanted

    def _angle(self, k: int, bus: Bus) -> Linear:
        shared = self.boundary.angles.get((self.name, bus.number))
        angle = self._variable(_ANGLE_UNIT) if shared is None else Linear.of("y", shared)
        if bus.reference_angle is not None:
            self._limited.append((Origin("reference", k), angle - bus.reference_angle))
        return angle

    def _branch(self, k: int, branch: Branch) -> Linear:
        difference = self.angles[branch.from_bus] + self._opposite_angles[branch.to_bus]
        own_flow = has_own_flow(branch, self._exact)
        flow = self._variable() if own_flow else (difference - branch.shift) * (1 / branch.reactance)
        self._limited += branch_limits(("angle", "line"), k, branch, difference, flow, own_flow)
        return self._carry(branch, flow)

    def _link(self, k: int, link: DCLink) -> Linear:
        flow = self._variable()
        self._limited += between("link", k, flow, link.bounds_mw)
        self._charge(k, link, flow)
        return self._carry(link, flow)

    def _carry(self, branch: Branch | DCLink, flow: Linear) -> Linear:
        self._withdrawals[branch.from_bus].append(flow)
        self._withdrawals[branch.to_bus].append(-delivered(branch, flow))
        return flow

    def _tie(self, k: int) -> Linear:
        tie, flow = self.boundary.ties[k], self.boundary.flow(k)
        if tie.to_area == self.name:
            self._withdrawals[tie.branch.to_bus].append(-delivered(tie.branch, flow))
            return flow
        self._withdrawals[tie.branch.from_bus].append(flow)
        if isinstance(tie.branch, DCLink):
            charged = self._variable() if tie.branch.quadratic else flow
            if tie.branch.quadratic:
                self._limited.append((Origin("cost", k), charged - flow))
            self._charge(k, tie.branch, charged)
        return flow

    def _interface(self, k: int, interface: Interface) -> Linear:
        flows = {"line": self.flows, "link": self.link_flows, "tie": self._tie_flows}
        total = Linear.total(flows[kind][position] * sign for kind, position, sign in interface.terms)
        self._limited += between("interface", k, total, interface.bounds_mw)
        return total

    def _problem(self, inequalities: Limited, equalities: Limited) -> MPLP:
        unknowns = [("x", j) for j in range(self._n)] + [("y", j) for j in self.coordinates]
        unknowns += [("xi", j) for j in range(len(self.uncertain))]
        position = {key: j for j, key in enumerate(unknowns)}

        def row(form: Linear) -> dict[int, Fraction]:
            entries = {position[key]: v if key[0] == "x" else -v for key, v in form.terms.items()}
            return {**entries, len(position): -form.constant}

        cost = Linear.total(self._costs)
        prices = [Fraction(cost.terms.get(key, 0)) for key in unknowns]
        return MPLP._from_rows(
            prices[: self._n],
            (row(form) for _, form in inequalities),
            (row(form) for _, form in equalities),
            prices[self._n :],
            Fraction(cost.constant),
            hessian={j: {j: 2 * weight} for output, weight in self._squares for _, j in output.terms},
        )


@dataclass(frozen=True)
class GridModel:
    boundary: Boundary
    areas: tuple[AreaModel, ...]

    @property
    def domain(self) -> Polytope:
        return self.boundary.domain

    @property
    def labels(self) -> tuple[str, ...]:
        return self.boundary.labels


@without_collection()
def build_model(study: Study, *, exact: bool = True) -> GridModel:
    """Every area's model, and the boundary that they share."""
    study, boundary = anchor(study, exact=exact)
    return GridModel(boundary, tuple(AreaModel(area, boundary, exact=exact) for area in study.areas))

"""Random studies, and their cost by a model that shares no code with polytie's."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
from scipy.optimize import linprog

from polytie.grid.network import (
    Area,
    Branch,
    Bus,
    DCLink,
    Generator,
    Interface,
    Load,
    Range,
    Study,
    Term,
    Tie,
    WindFarm,
    bounded,
)


def random_study(seed, prices=1, sheddable=True):
    """Small meshed areas with ideal branches, shifts, angle limits, islands and assets on the boundary."""
    rng = random.Random(seed)

    def branch(start, end):
        reactance, shift = rng.choice([0, 1, 1, 2, 2, 3]) * F(1, 1000), rng.choice([0, 0, 0, F(1, 100)])
        return Branch(
            start,
            end,
            reactance,
            rng.choice([None, F(20), F(40)]),
            shift * bool(reactance),
            angle_max=rng.choice([None, None, F(1, 20)]),
        )

    def area(name):
        buses, price = [1, 2, 3], lambda *values: F(prices * rng.choice(values))
        shed = price(50, 100) if sheddable else None
        return Area(
            name,
            tuple(Bus(bus, F(rng.choice([0, 0, 5]))) for bus in buses),
            tuple(branch(*pair) for pair in rng.sample([(1, 2), (2, 3), (1, 3)], rng.randint(1, 3))),
            tuple(
                Generator(bus, F(0), F(60), ((price(10, 10, 30), F(5)), (price(40), F(-900))))
                for bus in rng.sample(buses, 2)
            ),
            (Load(rng.choice(buses), Range(F(5), F(5)), Range(F(20), F(rng.choice([30, 70]))), shed),),
            (WindFarm(rng.choice(buses), Range(F(0), F(60)), price(0, 80)),),
        )

    names = "ABC"[: rng.randint(1, 3)]
    pairs = [pair for pair in itertools.combinations(names, 2) for _ in range(rng.randint(0, 2))]
    ties = tuple(Tie(*pair, branch(rng.randint(1, 3), rng.randint(1, 3))) for pair in pairs)
    return Study(f"random-{seed}", tuple(map(area, names)), ties)


def operated_study(rng, angle_limits=True):
    """A random study with DC links, limits that differ by direction, and interfaces."""
    study = random_study(rng.randrange(10**9), sheddable=rng.random() < 0.7)

    def bounds():
        return rng.choice([None, F(0), F(-10), F(-30)]), rng.choice([None, F(0), F(10), F(25)])

    def line(branch):
        branch = branch if angle_limits else replace(branch, angle_max=None)
        return bounded(branch, bounds()) if rng.random() < 0.3 else branch

    def link(start, end):
        low, high = rng.choice([F(-20), F(0), F(5)]), rng.choice([F(5), F(30)])
        losses, price = (F(rng.choice([0, 1])), F(rng.choice([0, 3]), 100)), F(rng.choice([0, 2]))
        return DCLink(start, end, low, high, *losses, tuple({(price, F(0)), (-price, F(0))}))

    def interfaces(members):
        terms = tuple(Term(*member, rng.choice([1, -1])) for member in members if rng.random() < 0.6)
        return (Interface("cut", terms, *bounds()),) if terms else ()

    ties = [replace(tie, branch=line(tie.branch)) for tie in study.ties]
    for pair in itertools.permutations([area.name for area in study.areas], 2):
        ties += [Tie(*pair, link(rng.randint(1, 3), rng.randint(1, 3)))] * (rng.random() < 0.4)
    areas = []
    for area in study.areas:
        links = tuple(link(*rng.sample([1, 2, 3], 2)) for _ in range(rng.randint(0, 1)))
        own = [tie for tie in ties if area.name in (tie.from_area, tie.to_area)]
        kinds = {"line": area.branches, "link": links, "tie": own} if rng.random() < 0.4 else {}
        held = interfaces([(kind, k) for kind, members in kinds.items() for k in range(len(members))])
        areas.append(replace(area, branches=tuple(map(line, area.branches)), links=links, interfaces=held))
    shared = interfaces([("tie", k) for k in range(len(ties))])
    return replace(study, areas=tuple(areas), ties=tuple(ties), interfaces=shared)


def whole_grid_cost(study, extra=None):
    """The midpoint DC dispatch, written for all areas at once with a flow variable on every branch."""
    bounds, cost, equalities, inequalities, constant = {}, {}, [], [], 0
    balance = {(a.name, b.number): ({}, [b.fixed_load_mw]) for a in study.areas for b in a.buses}
    bounds.update(dict.fromkeys(balance, (None, None)))
    if extra:
        balance[extra[0]][1].append(extra[1])

    def inject(bus, sign, low, high, price):
        key = len(bounds)
        bounds[key], cost[key], balance[bus][0][key] = (low, high), price, sign
        return key

    def charge(output, lines):
        bounds["cost", output], cost["cost", output] = (None, None), 1
        inequalities.extend(({output: slope, ("cost", output): -1}, -offset) for slope, offset in lines)

    links = [(t.from_area, t.to_area, t.branch) for t in study.ties]
    for a in study.areas:
        links += [(a.name, a.name, b) for b in (*a.branches, *a.links)]
        for g in a.generators:
            charge(inject((a.name, g.bus), 1, g.min_mw, g.max_mw, 0), g.cost)
        for load in a.loads:
            wanted, price = sum(load.maximum_mw) / 2, load.shed_cost or 0
            inject((a.name, load.bus), -1, load.minimum_mw.low if price else wanted, wanted, -price)
            constant += price * wanted
        for farm in a.wind_farms:
            inject((a.name, farm.bus), 1, 0, sum(farm.available_mw) / 2, -farm.spill_cost)
            constant += farm.spill_cost * sum(farm.available_mw) / 2
    flows = {}
    for first, second, b in links:
        start, end = (first, b.from_bus), (second, b.to_bus)
        low, high = (
            (b.min_mw, b.max_mw) if getattr(b, "limit_mw", None) is None else (-b.limit_mw, b.limit_mw)
        )
        flows[id(b)] = flow = inject(end, 1 - getattr(b, "loss_share", 0), low, high, 0)
        balance[start][0][flow] = -1
        if isinstance(b, DCLink):
            balance[end][1].append(b.loss_mw)
            charge(flow, b.cost)
        else:
            equalities.append(({start: 1, end: -1, flow: -b.reactance}, b.shift))
            inequalities += [({start: 1, end: -1}, b.angle_max)] * (b.angle_max is not None)
    owners = [({"tie": [t.branch for t in study.ties]}, study.interfaces)]
    for a in study.areas:
        own = [t.branch for t in study.ties if a.name in (t.from_area, t.to_area)]
        owners.append(({"line": a.branches, "link": a.links, "tie": own}, a.interfaces))
    for members, interface in ((members, i) for members, interfaces in owners for i in interfaces):
        for side, bound in ((1, interface.max_mw), (-1, interface.min_mw)):
            row = {flows[id(members[kind][k])]: side * sign for kind, k, sign in interface.terms}
            inequalities += [] if bound is None else [(row, side * bound)]
    equalities += [(row, sum(loads)) for row, loads in balance.values()]

    def arrays(rows):
        return np.array([[row.get(k, 0) for k in bounds] for row, _ in rows], float), [
            float(b) for _, b in rows
        ]

    result = linprog(
        [cost.get(k, 0) for k in bounds], *arrays(inequalities), *arrays(equalities), list(bounds.values())
    )
    return result.fun + float(constant) if result.status == 0 else None

"""Explicit solutions beside PPOPT: ``python -m tests.benchmarks.enumeration [SECTION...]``.

Needs the ``benchmark`` extra. Set ``OMP_NUM_THREADS=1``. Times are CPU seconds, except for the jobs.

"solve" is the best of three runs from the parsed data to every region's exact integer facets, laws and
neighbours. "read" adds making each region's polytope, laws and dual solution as ``Fraction``s.
PPOPT's time is that of its fastest serial algorithm with the right count, without building its program.
"""

import argparse
import contextlib
import io
import math
import random
import resource
import signal
import statistics
import time
import warnings

import numpy as np
from scipy.optimize import linprog

from polytie import MPLP
from tests.benchmarks.polytopes import seconds
from tests.mplp.samples import COUNTS, QUADRATIC_COUNTS, cube, generic, load

ALGORITHMS = ("graph", "geometric", "graph_exp", "combinatorial_graph", "combinatorial")
GENERIC = [name for name in COUNTS if name.startswith("generic")]
QUADRATIC = [name for name in QUADRATIC_COUNTS if "generic" in name or "masses" in name]
SAMPLES = 400
THIN = 1e-9


def floats(problem):
    """A, b and F with the equalities first, and the rows of the parameter set, or of a box in its place."""
    blocks = (problem.A_eq + problem.A, problem.b_eq + problem.b, problem.F_eq + problem.F)
    return *(np.array(block, dtype=float) for block in blocks), *(
        problem.theta or cube(problem.p, 10)
    ).to_numpy()[:2]


def ppopt_regions(problem, algorithm, limit):
    """The regions as (A, b) and the time, or the name of what went wrong and infinity."""
    from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
    from ppopt.mplp_program import MPLP_Program
    from ppopt.mpqp_program import MPQP_Program
    from ppopt.solver import Solver
    from ppopt.utils.chebyshev_ball import chebyshev_ball

    def expire(_, frame):
        # The timer repeats, since PPOPT swallows some errors, and must not fire into the clean-up below.
        if frame.f_code is not ppopt_regions.__code__:
            raise TimeoutError

    chebyshev_ball.__defaults__ = (*chebyshev_ball.__defaults__[:-1], "glpk")
    A, b, F, A_t, b_t = floats(problem)
    c, H = (
        np.array(problem.c, dtype=float),
        np.array(problem.H or np.zeros((problem.n, problem.p)), dtype=float),
    )
    solvers = {"lp": "glpk", "qp": "daqp"}
    options = {"equality_indices": list(range(len(problem.b_eq))), "solver": Solver(solvers)}
    make, Q = (MPQP_Program, [np.array(problem.Q, dtype=float)]) if problem.Q else (MPLP_Program, [])
    signal.signal(signal.SIGPROF, expire)
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            program = make(A, b[:, None], c[:, None], H, *Q, A_t, b_t[:, None], F, **options)
            signal.setitimer(signal.ITIMER_PROF, limit, 0.1)
            start = time.process_time()
            regions = solve_mpqp(program, mpqp_algorithm[algorithm]).critical_regions
            return [(region.E, region.f.ravel()) for region in regions], time.process_time() - start
    except Exception as error:  # The peer's failures are results.
        return type(error).__name__, math.inf
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def own_seconds(name, finish):
    problems = [load(name) for _ in range(3)]
    return seconds(lambda: finish(problems.pop().solve()))


def read_all(solution):
    return [(region.polytope, region.x, region.value, region.dual) for region in solution.regions]


def speed(options):
    beside_ppopt(GENERIC, "strict_subset", options)


def quadratic(options):
    beside_ppopt(QUADRATIC, "quadratic/not_facet_to_facet", options)


def beside_ppopt(names, small, options):
    """Where no algorithm is right, the limit stands for PPOPT's time."""
    print(
        f"{'problem':22}{'regions':>8}{'solve':>8}{'read':>8}{'PPOPT':>8}{'ratio':>7}{'read':>6}  algorithm"
    )
    for algorithm in options.algorithms:  # PPOPT compiles some functions on first use.
        ppopt_regions(load(small), algorithm, 60)
    ratios = []
    for name in names:
        count = (COUNTS | QUADRATIC_COUNTS)[name]
        assert len(load(name).solve().regions) == count
        ours, read = own_seconds(name, id), own_seconds(name, read_all)
        best, winner, wrong = options.limit, "none within the limit", ""
        for algorithm in options.algorithms:
            regions, took = ppopt_regions(load(name), algorithm, best)
            if took < best and len(regions) == count:
                best, winner = took, algorithm
            elif took < best:
                wrong += f"; {algorithm} finds {len(regions)} in {took:.2f}"
        ratios.append((best / ours, best / read))
        times = f"{ours:8.3f}{read:8.3f}{best:8.2f}{best / ours:7.1f}{best / read:6.1f}"
        print(f"{name:22}{count:8}{times}  {winner}{wrong}", flush=True)
    solved, read = map(statistics.geometric_mean, zip(*ratios))
    print(f"Geometric mean {solved:.1f}, or {read:.1f} with everything read")


def on_integers(problem):
    """The same problem with each number rounded to hundredths, and each row multiplied by 100."""
    blocks = {key: getattr(problem, key) for key in ("c", "A", "b", "F", "A_eq", "b_eq", "F_eq")}
    whole = {key: np.rint(100 * np.array(block, dtype=float)).astype(int) for key, block in blocks.items()}
    return MPLP(**whole, theta=problem.theta)


def digits(options):
    """MPC problems in 17 digits and on integers. Slivers are counted among at most SAMPLES regions."""
    print(f"{'problem':16}{'data':>10}{'regions':>9}{'seconds':>9}{'ms each':>9}  thinner than {THIN}")
    load("mpc_one_N6").solve()  # The first solve imports HiGHS.
    for name in ("slivers_mpc", "masses_mpc"):
        for data, problem in ("17 digits", load(name)), ("integers", on_integers(load(name))):
            start = time.process_time()
            solution = problem.solve(max_regions=options.regions)
            took, regions = time.process_time() - start, solution.regions
            sample = random.Random(0).sample(regions, min(SAMPLES, len(regions)))
            thin = sum(2 * region.polytope.chebyshev_ball().radius < THIN for region in sample)
            figures = f"{len(regions):9}{took:9.2f}{took / len(regions) * 1e3:9.2f}"
            print(
                f"{name:16}{data:>10}{figures}  {thin} of {len(sample)}{', partial' * solution.partial}",
                flush=True,
            )


def growth(options):
    """One family of rows, over two boxes."""
    base, costs = generic(8, 40, 5), []
    theta = np.random.default_rng(0).uniform(-1, 1, (100_000, base.p))
    for size in (0.74, 1.42):
        problem = MPLP(base.c, base.A, base.b, base.F, cube(base.p, size))
        start = time.process_time()
        solution = problem.solve()
        costs.append((time.process_time() - start) / len(solution.regions))
        lookup = seconds(lambda: solution.evaluate(theta * size)) / len(theta)  # noqa: B023
        print(
            f"{len(solution.regions):,} regions: {costs[-1] * 1e3:.2f} ms each; "
            f"{lookup * 1e6:.1f} us to evaluate a point"
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Time per region grows {costs[1] / costs[0]:.2f} times, in {peak:.0f} MB")


def jobs(options):
    times = {1: [], 2: []}
    for count in [1, 2] * 3:
        problem, start = load(GENERIC[-1]), time.perf_counter()
        problem.solve(jobs=count)
        times[count].append(time.perf_counter() - start)
    one, two = map(min, times.values())
    print(f"Two jobs on {GENERIC[-1]}: {one:.2f} s / {two:.2f} s = {one / two:.2f}")


def feasible_samples(problem):
    """Random points of the feasible set, which HiGHS confirms. A flat set is sampled within its hull."""
    A, b, F, _, _ = floats(problem)
    corners = (problem.solve().feasible_set & (problem.theta or cube(problem.p, 10))).generators_to_numpy()[0]
    points = np.random.default_rng(0).dirichlet([0.3] * len(corners), SAMPLES) @ corners
    e = len(problem.b_eq)
    for limits in b + points @ F.T:
        assert linprog(problem.c, A[e:], limits[e:], A[:e], limits[:e], bounds=(None, None)).status == 0
    return points


def faults(regions, points):
    if isinstance(regions, str):
        return regions
    depths = [
        ((b - points @ A.T) / np.linalg.norm(A, axis=1)).min(axis=1, initial=np.inf) for A, b in regions
    ]
    depth = np.reshape(depths, (len(regions), len(points)))
    gaps, overlaps = np.mean(~(depth > -1e-7).any(axis=0)), np.mean((depth > 1e-7).sum(axis=0) > 1)
    return f"{len(regions)} / {gaps:.0%} / {overlaps:.0%}"


def degenerate(options):
    print(f"Regions / gaps / overlaps, as shares of {SAMPLES} feasible points, within 10 s")
    print("".join(f"{title:22}" for title in ("problem", "polytie", *options.algorithms)))
    for name in [name for name in COUNTS if name not in GENERIC]:
        problem = load(name)
        points = feasible_samples(problem)
        results = [[region.polytope.to_numpy()[:2] for region in problem.solve().regions]]
        results += [ppopt_regions(problem, algorithm, 10)[0] for algorithm in options.algorithms]
        print("".join(f"{cell:22}" for cell in (name, *(faults(regions, points) for regions in results))))


def main():
    sections = {section.__name__: section for section in (growth, jobs, speed, quadratic, digits, degenerate)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)}; by default all")
    parser.add_argument("--algorithms", nargs="+", default=ALGORITHMS, choices=ALGORITHMS)
    parser.add_argument("--limit", type=float, default=300, help="seconds for one run of PPOPT")
    parser.add_argument("--regions", type=int, help="the most regions of one problem in the section digits")
    options = parser.parse_args()
    for name in options.sections or sections:
        sections[name](options)


if __name__ == "__main__":
    main()

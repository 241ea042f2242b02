"""Send seeded random problems through the solvers, and then through independent checks."""

import sys
from collections import Counter

import click

from polytie.limits import stopping
from polytie.workers import workers
from tests.campaign.frame import families, trials

_SEEDS_PER_TASK = 100


@click.command(help=__doc__)
@click.option("--count", default=100_000, show_default=True, help="The number of problems.")
@click.option("--first", default=0, show_default=True, help="The first problem's seed.")
@click.option("--family", "names", multiple=True, type=click.Choice(list(families())), help="Only these.")
@click.option("--jobs", type=int, help="Work in this many processes.")
@click.option("--scheduler", help="Work on this Dask cluster, whose workers can import the tests.")
@click.option("--max-failures", default=10, show_default=True, help="Stop after this many.")
def main(count, first, names, jobs, scheduler, max_failures):
    seeds, names = range(first, first + count), sorted(names or families())
    tasks = ((names, seeds[i : i + _SEEDS_PER_TASK]) for i in range(0, count, _SEEDS_PER_TASK))
    tried, failed, seconds = Counter(), Counter(), Counter()
    with stopping() as stop, workers(jobs, scheduler=scheduler) as pool:
        for batch in pool.map(trials, tasks):
            for trial in batch:
                tried[trial.family] += 1
                seconds[trial.family] += trial.seconds
                if trial.failure:
                    failed[trial.family] += 1
                    print(trial.failure, flush=True)
            if tried.total() % 5000 == 0:
                print(f"{tried.total():,} problems, {failed.total()} failed", file=sys.stderr, flush=True)
            if failed.total() >= max_failures:
                break
    print(f"{'family':28}{'problems':>10}{'failed':>8}{'CPU s':>9}{'ms each':>9}")
    rows = [(name, tried[name], failed[name], seconds[name]) for name in sorted(tried)]
    for name, number, failures, time in (*rows, ("all", tried.total(), failed.total(), seconds.total())):
        print(f"{name:28}{number:10,}{failures:8}{time:9.1f}{1000 * time / max(number, 1):9.1f}")
    if tried.total() < count:
        print(f"Stopped ({stop.reason or 'too many failures'}). Go on with --first {first + tried.total()}")
    sys.exit(1 if failed else 3 if stop.reason else 0)


if __name__ == "__main__":
    main()

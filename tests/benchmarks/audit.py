"""Algorithm 1 under audit: ``python -m tests.benchmarks.audit [--count N] [--all]``.

The symbolic form must pass on every random degenerate problem. With ``--all``, every form runs on
every family, which shows how often the printed one fails.
"""

import argparse
import sys
import time
from collections import Counter

from polytie import audit_family
from polytie.audit.families import FAMILIES

FORMS = {
    "symbolic, from y*": {},
    "symbolic, from y^opt": {"step_from": "minimiser"},
    "1e-5, from y*": {"method": "printed", "step_from": "best"},
    "1e-5, from y^opt": {"method": "printed"},
    "accelerated": {"method": "accelerated"},
}


def line(family, form, count, seed):
    """Print one row, and return the number of problems that pass."""
    start, tally = time.process_time(), Counter()
    for audit in audit_family(family, count, seed, **FORMS[form]):
        tally.update({audit.ending: 1, "passed": audit.passed, "rounds": audit.rounds})
        if audit.regions is not None:
            tally.update(explored=audit.explored, regions=audit.regions)
    print(
        f"{family:11}{form:21}{tally['passed']:7}{tally['wrong']:6}{tally['cycle']:6}{tally['infeasible']:11}"
        f"{tally['rounds'] / count:7.1f}{tally['explored']:9} of {tally['regions']:<6}"
        f"{time.process_time() - start:7.1f}",
        flush=True,
    )
    return tally["passed"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--all", action="store_true")
    arguments = parser.parse_args()
    judged = "degenerate", "symbolic, from y*"
    rows = [(family, form) for family in FAMILIES for form in FORMS] if arguments.all else [judged]
    print("family     step                  passed wrong cycle infeasible rounds regions explored  seconds")
    passed = {row: line(*row, arguments.count, arguments.seed) for row in rows}[judged]
    print(f"the symbolic form passes {passed} of {arguments.count} degenerate problems")
    return int(passed < arguments.count)


if __name__ == "__main__":
    sys.exit(main())

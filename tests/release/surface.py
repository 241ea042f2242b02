"""What a program can see of polytie: signatures, members, flags and JSON keys.

``surface-0.1.0.json`` is this script's output under that release, cut down to the members that its manual
and notebooks name. To pin another release, run this in its checkout:

    python tests/release/surface.py > tests/release/surface-VERSION.json
"""

import contextlib
import inspect
import json
import re
import shutil
import tempfile
from pathlib import Path

from click.testing import CliRunner

import polytie
from polytie.cli import main
from polytie.coordination.worst_case import find_worst_case
from polytie.files.output import atomic_write, write_text

FORMATS = Path(__file__).parent.parent / "formats"
BUILT_BY_USERS = {"AuditCase", "Cuts", "LocalArea", "MPLP", "Piece", "Polytope", "Study"}
COMMANDS = [
    "solve example",
    "solve example --float",
    "solve example --robust --certificate proof.json",
    "verify proof.json example",
    "verify partition-certificate-1.json",
    "compare example --methods accelerated,benders",
    "sample example --samples 2",
    "regions problem-1.json --merge --statistics",
    "regions study-1.toml",
    "polytope square.ext --volume",
    "audit study-1.toml --no-save",
    "split example -o split",
]


def parameters(function):
    """Each has a name, a kind, and its default if that is a plain value."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else _plain(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name not in ("self", "cls")
    ]


def _plain(value):
    return repr(value) if isinstance(value, int | float | str | None) else "some"


def functions():
    found = {name: getattr(polytie, name) for name in polytie.__all__}
    found = {name: f for name, f in found.items() if name in BUILT_BY_USERS or not inspect.isclass(f)}
    found |= {f"plot.{name}": getattr(polytie.plot, name) for name in polytie.plot.__all__}
    found |= {f.__name__: f for f in (find_worst_case, atomic_write, write_text)}
    return {name: parameters(function) for name, function in found.items()}


def results():
    """One of everything that the library hands out, by the way to it."""
    square = polytie.Polytope.box([-1, -1], [1, 1])
    problem = polytie.MPLP([1], [[-1], [-1], [1]], [0, 0, 2], [[-1, 0], [0, -1], [0, 0]], theta=square)
    solution, robust = problem.solve(), polytie.robust_schedule("example")
    area, study = polytie.LocalArea("A", problem), polytie.load_study("example")
    outcome, partitions = polytie.coordinate([area], square), polytie.study_regions(study, plane=(1, 2))
    comparison = polytie.compare(study, methods=["accelerated"])
    tables = ("buses", "generators", "loads", "wind", "branches", "scenario")
    return {
        "polytope": square,
        "problem": problem,
        "solution": solution,
        "region": solution.regions[0],
        "law": solution.regions[0].x,
        "cut": problem.region_at([3, 3]),
        "study": study,
        "study.area": study.areas[0],
        "schedule": robust,
        "tie": robust.ties[0],
        "area": robust.areas[0],
        **{f"area.{table}": getattr(robust.areas[0], table)[0] for table in tables},
        "iteration": robust.iterations[0],
        "local area": area,
        "outcome": outcome,
        "round": outcome.trace[0],
        "piece": outcome.trace[0].replies[0],
        "study regions": partitions,
        "partition": partitions.partitions[0],
        "samples": polytie.sample(study, 2),
        "comparison": comparison,
        "method result": comparison.results[0],
        "verdict": polytie.verify(FORMATS / "schedule-certificate-1.json"),
        "audit": polytie.audit_run(FORMATS / "audit-case-1.json"),
    }


def members(result):
    """A method's parameters, or ``None`` for anything else. A tuple's length matters to unpacking."""
    found = {f"length {len(result)}": None} if isinstance(result, tuple) else {}
    for name in dir(result):
        if not name.startswith("_"):
            is_method = inspect.isfunction(inspect.unwrap(inspect.getattr_static(result, name, None)))
            found[name] = parameters(getattr(result, name)) if is_method else None
    return found


def flags():
    return {
        name: sorted(flag for p in main.get_command(None, name).params for flag in p.opts if flag[0] == "-")
        for name in main.list_commands(None)
    }


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {
            found for key, v in value.items() for found in (f"{path}/{key}", *key_paths(v, f"{path}/{key}"))
        }
    return {found for item in value for found in key_paths(item, path)} if isinstance(value, list) else set()


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(FORMATS, ".", dirs_exist_ok=True)
        Path("square.ext").write_text("V-representation\nbegin\n3 3 integer\n1 0 0\n1 0 1\n1 1 0\nend\n")
        runs = {c: CliRunner().invoke(main, [*c.split(), "--json"], catch_exceptions=False) for c in COMMANDS}
    return {command: sorted(key_paths(json.loads(run.stdout))) for command, run in runs.items()}


if __name__ == "__main__":
    root = Path(polytie.__file__).parent.parent
    pages = [root / "README.md", *root.glob("docs/**/*.md"), *root.glob("notebooks/*.ipynb")]
    code = re.findall(r"`[^`\n]+`|\.\w+", "\n".join(page.read_text("utf-8") for page in pages))
    words = {"length", *re.findall(r"\w+", " ".join(code))}
    named = {
        way: {name: kind for name, kind in members(result).items() if name.split()[0] in words}
        for way, result in results().items()
    }
    surface = {"names": polytie.__all__, "functions": functions(), "members": named}
    print(json.dumps(surface | {"flags": flags(), "json": json_keys()}, separators=(",", ":")))

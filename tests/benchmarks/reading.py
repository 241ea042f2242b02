"""Is reading linear? Times each reader at a usual size and at ten times that."""

import json
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

from polytie import load_study
from polytie.files.documents import read_json
from tests.grid.case_texts import chain_case


def one_line_case(buses: int) -> str:
    return chain_case(buses).replace(";\n", "; ")


def case_with_statements(buses: int) -> str:
    return chain_case(buses) + "".join(f"mpc.bus({i}, 3) = {i} / 8;\n" for i in range(1, buses + 1))


def study(areas: int) -> str:
    tables = [f'[[area]]\nname = "A{i}"\ncase = "small.m"\nwind = [2]\n' for i in range(areas)]
    tables += [f'[[tie]]\nfrom = ["A{i - 1}", 1]\nto = ["A{i}", 3]\nx = 0.25\n' for i in range(1, areas)]
    return "".join(tables) + "[wind]\navailable = [1, 2]\n[demand]\nmaximum = [0.9, 1.1]\n"


def matrix(rows: int) -> str:
    return json.dumps({"A": [[i, i + 0.125, f"{i}/7"] * 4 for i in range(rows)]})


def seconds(read: Callable[[Path], object], path: Path, text: str) -> float:
    path.write_text(text)
    return min(timeit.repeat(lambda: read(path), "import gc; gc.enable()", time.process_time, 3, 1))


def main() -> None:
    trials = [
        ("case, buses", load_study, "case.m", chain_case, 2000),
        ("case with long lines, buses", load_study, "case.m", one_line_case, 2000),
        ("case with statements, buses", load_study, "case.m", case_with_statements, 500),
        ("study, areas", load_study, "study.toml", study, 50),
        ("JSON, rows", read_json, "matrix.json", matrix, 10_000),
    ]
    print("The ratio of times is about 10 for a linear reader, and 100 for a quadratic one.")
    print(f"{'input':30}{'size':>8}{'seconds':>10}{'at 10x':>10}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "small.m").write_text(chain_case(30))
        for title, read, name, make, size in trials:
            usual, large = (seconds(read, Path(folder, name), make(n)) for n in (size, 10 * size))
            print(f"{title:30}{size:8}{usual:10.3f}{large:10.3f}{large / usual:8.1f}")


if __name__ == "__main__":
    main()

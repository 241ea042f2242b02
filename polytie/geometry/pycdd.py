"""One call of pycddlib. As a program it stands in for ``cddexec_gmp --rep``, and imports nothing of ours."""

import sys
from collections.abc import Iterable
from typing import Any


def convert(table: list[list[Any]], linear: Iterable[int]) -> str:
    """The inequalities of the cone of these generators, as cddlib writes them."""
    import cdd.gmp

    matrix = cdd.gmp.matrix_from_array(table, lin_set=set(linear), rep_type=cdd.RepType.GENERATOR)
    return text_of(cdd.gmp.copy_output(cdd.gmp.polyhedron_from_matrix(matrix)))


def text_of(matrix: Any) -> str:
    """cddlib's text is far quicker to get than ``array``, and has no limit on digits."""
    try:
        if (text := str(matrix)).rstrip().endswith("end"):
            return text
    except (OSError, RuntimeError):
        pass
    # The text passes through a temporary file, for which there may be no room.
    return " ".join(["rational", *(str(v) for row in matrix.array for v in row), "end"])


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    _, linearity, _, _, *rows, _ = map(str.split, sys.stdin)
    print(convert([list(map(int, row)) for row in rows], [int(i) - 1 for i in linearity[2:]]))

"""One call of pycddlib. As a program it stands in for ``cddexec_gmp --rep``, and imports nothing of ours."""

import sys
from typing import Any


def convert(table: list[list[Any]]) -> str:
    """The inequalities of the cone of these generators, as cddlib writes them."""
    import cdd.gmp

    matrix = cdd.gmp.matrix_from_array(table, rep_type=cdd.RepType.GENERATOR)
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
    print(convert([list(map(int, line.split())) for line in sys.stdin.readlines()[3:-1]]))

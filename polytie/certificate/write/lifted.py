"""The rows of a statement as a linear program in all their names, for the multipliers that a proof needs."""

from collections.abc import Collection, Iterable, Sequence

from polytie.certificate.check.forms import ONE, Form
from polytie.exact.lp import LinearProgram, LPResult


class Lifted:
    """Multipliers are keyed by the position in ``rows``. ``names`` are variables even if no row has them."""

    def __init__(
        self, rows: Sequence[Form], equalities: Collection[int] = (), names: Iterable[str] = ()
    ) -> None:
        self.columns = [
            name for name in dict.fromkeys(name for row in (*rows, names) for name in row) if name != ONE
        ]
        position = {name: j for j, name in enumerate((*self.columns, ONE))}
        entries = [{position[k]: -v if k == ONE else v for k, v in row.items()} for row in rows]
        self.program = LinearProgram(entries, len(self.columns), equalities)

    def highest(self, form: Form) -> LPResult:
        """At an optimum, its ``duals`` add the rows up to the form less its highest value."""
        return self.program.solve([-form.get(name, 0) for name in self.columns])

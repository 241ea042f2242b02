"""How much a search may do."""

from dataclasses import dataclass

from polytie.limits import Limits


@dataclass
class Budget:
    """The time of ``limits``, and units of work. These count alike on every machine, so results repeat."""

    limits: Limits
    work: int

    @property
    def spent(self) -> bool:
        return self.work <= 0 or not self.limits.seconds_left()

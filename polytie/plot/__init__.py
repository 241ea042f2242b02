"""Pictures of sets, partitions, runs and schedules.

Each function draws on the matplotlib axes ``ax``, or on a new pyplot figure, and returns the axes. What is
cut or intersected is computed exactly, and rounded only to be drawn. A wrong argument raises ``InputError``.
"""

from polytie.plot.canvas import save
from polytie.plot.costs import bounds, histogram
from polytie.plot.grids import network, ties
from polytie.plot.intersections import intersection
from polytie.plot.partitions import partition, surface
from polytie.plot.periods import series
from polytie.plot.sets import polytope
from polytie.plot.walks import animate, walk

__all__ = [
    "animate",
    "bounds",
    "histogram",
    "intersection",
    "network",
    "partition",
    "polytope",
    "save",
    "series",
    "surface",
    "ties",
    "walk",
]

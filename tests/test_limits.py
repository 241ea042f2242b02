import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from polytie import InputError
from polytie.limits import Limits, Stopped, whole


@pytest.mark.parametrize(
    "name, given, held",
    [
        ("max_rounds", 2.5, 3),
        ("max_rounds", np.int64(2), 2),
        ("max_rounds", 10**5000, math.inf),
        ("max_regions", 0, 0),
        ("max_regions", math.inf, math.inf),
        ("time_limit", Fraction(1, 2), 0.5),
        ("time_limit", None, math.inf),
        ("gap", " 1 %", 0.01),
        ("gap", None, 0),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_accepted(name, given, held):
    assert getattr(Limits(**{name: given}), name) == held


@pytest.mark.parametrize("name", ["max_rounds", "max_regions", "time_limit", "gap"])
@pytest.mark.parametrize("value", [-1, math.nan, -math.inf, "soon", [1], 1j])
def test_what_is_refused(name, value):
    with pytest.raises(InputError, match=name):
        Limits(**{name: value})


def test_the_first_round_is_allowed_whatever_the_time():
    limits = Limits(max_rounds=2, time_limit=0)
    limits.check_rounds(0)
    for done, reason in (1, "time limit"), (2, "round limit"):
        with pytest.raises(Stopped, match=reason):
            limits.check_rounds(done)


def test_a_copy_keeps_the_clock():
    limits = Limits(time_limit=5, started=-1e9)
    assert replace(limits, max_rounds=3).seconds_left() == 0


def test_a_gap_needs_finite_bounds():
    limits = Limits(gap=0.1)
    assert limits.close_enough(95, 100) and not limits.close_enough(80, 100)
    assert not limits.close_enough(0, math.inf) and not Limits().close_enough(1, 1)


def test_a_huge_count_is_refused_in_words():
    with pytest.raises(InputError, match="very long"):
        whole(10**5000, "seed", 0)

import random
from fractions import Fraction

import pytest

from polytie.exact.modular import PRIME, Elimination, digit, rationals


def digits_of(values, count):
    modulus = PRIME**count
    rests, found = [v.numerator * pow(v.denominator, -1, int(modulus)) % modulus for v in values], []
    for _ in range(count):
        found.append([digit(rest) for rest in rests])
        rests = [(rest - low) // PRIME for rest, low in zip(rests, found[-1])]
    return found


@pytest.mark.parametrize("bits", [3, 900, 5000])
def test_rationals_come_back_from_enough_digits_and_not_from_fewer(bits):
    rng = random.Random(bits)
    common = rng.getrandbits(bits) | 1 << bits
    values = [
        Fraction(rng.getrandbits(bits) - 2 ** (bits - 1), common * rng.choice((1, 2, 9))) for _ in range(6)
    ]
    enough = (2 * bits + 100) // PRIME.bit_length() + 1
    numerators, denominator = rationals(digits_of(values, enough))
    assert [Fraction(int(v), int(denominator)) for v in numerators] == values
    assert enough == 1 or rationals(digits_of(values, enough - 1)) is None


@pytest.mark.parametrize("seed", range(40))
def test_elimination_solves_what_is_consistent_and_shows_what_is_not(seed):
    from sympy import Matrix

    rng = random.Random(seed)
    m, n = rng.randint(1, 6), rng.randint(1, 6)
    A = [[rng.choice((-1, 0, 0, 1, 2)) for _ in range(n)] for _ in range(m)]
    b = [rng.choice((0, 0, 1)) for _ in range(m)]
    system = Elimination(
        ({j: v for j, v in enumerate(row) if v} for row in A), [range(n // 2), range(n // 2, n)]
    )
    work, rank = system.forward(b), Matrix(A).rank()
    assert len(system.upper) == rank
    consistent = Matrix(A).row_join(Matrix(b)).rank() == rank
    assert consistent == (not any(work[i] for i in system.left_out))
    x = system.backward(work, [7] * n)
    assert consistent == all(
        digit(sum(a * v for a, v in zip(row, x)) - limit) == 0 for row, limit in zip(A, b)
    )

import pickle
import random
from typing import Any

import farsight
import numpy as np
import pytest


@pytest.mark.parametrize("prime", [929, 2**31 - 1, 2**64 - 2**32 + 1, 2**255 - 19])
def test_errors_and_erasures_in_a_prime_field(prime: int) -> None:
    rng = random.Random(prime)
    coefficients = tuple(rng.randrange(prime) for _ in range(5))
    shares = {
        x: sum(term * x**power for power, term in enumerate(coefficients)) % prime for x in range(1, 31)
    }
    shares |= {x: (shares[x] + x**7) % prime for x in range(1, 16)}
    found = [farsight.Polynomial(coefficients, tuple(range(15)))]
    assert farsight.reconstruct(shares, field=prime, k=5) == []
    assert farsight.reconstruct(shares.items(), field=prime, k=5, radius=15, solver="structured") == found
    assert pickle.loads(pickle.dumps(found)) == found

    points = [(x, None if x <= 6 else y) for x, y in shares.items()]
    assert farsight.reconstruct(points, field=str(prime), k=5)[0].errors == tuple(range(6, 15))


def test_a_binary_field_is_named_by_its_size() -> None:
    # FIPS 197 multiplies 0x57 by these.
    points = np.array([(0x02, 0xAE), (0x04, 0x47), (0x08, 0x00), (0x13, 0xFE), (0x83, 0xC1)], np.uint8)
    for field in 256, "2^8":
        found = farsight.reconstruct(points, field=field, poly=0x11B, k=2)
        assert found == [farsight.Polynomial((0, 0x57), (2,))]


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([(1, 2)], {"field": 15}, "15 must be a prime"),
        ([(1, 2)], {"field": -2}, "must be a prime"),
        ([(1, 2), (1, 3)], {}, "points 0 and 1 both have x = 1"),
        ([(1, 17)], {}, "the y of point 0 is 17"),
        ([(1, -1)], {}, "the y of point 0 is -1"),
        ([(2**256, 1)], {}, "the x of point 0"),
        ([], {}, "the number of points is 0"),
        ([(1, 2)], {"poly": -1}, "the field polynomial"),
        ([(1, 2)], {"radius": -1}, "the radius is -1"),
    ],
)
def test_refusals(points: list[tuple[int, int]], options: dict[str, Any], message: str) -> None:
    with pytest.raises(ValueError, match=message):
        farsight.reconstruct(points, **{"field": 17, "k": 1, **options})

"""Sets `farsight.reconstruct` beside SageMath and FLINT, on one core.

    pip install . passagemath-{modules,flint,ntl,pari,symbolics} python-flint
    python benches/fields.py [--kernel avx2]

Each time covers making the decoder and decoding one random word at random points, and every result is
checked. farsight's also covers testing the prime, and converting Python's integers. It is the best of
several words, taken before and after the peer's.
"""

import argparse
import random
import time
from collections.abc import Callable
from dataclasses import dataclass

import farsight
import flint
import passagemath_modules as sage
from sage.coding.grs_code import GeneralizedReedSolomonCode
from sage.coding.guruswami_sudan.gs_decoder import GRSGuruswamiSudanDecoder

BABY_BEAR = "15*2^27+1"
PRIMES = {BABY_BEAR: 15 * 2**27 + 1, "2^255-19": 2**255 - 19, "2^64-2^32+1": 2**64 - 2**32 + 1}


@dataclass
class Word:
    prime: int
    radius: int
    coefficients: list[int]
    xs: list[int]
    ys: list[int]


def random_word(prime: int, n: int, k: int, errors: int) -> Word:
    coefficients = [random.randrange(prime) for _ in range(k)]
    xs: set[int] = set()
    while len(xs) < n:
        xs.add(random.randrange(prime))
    ys = [int(y) for y in flint.fmpz_mod_poly_ctx(prime)(coefficients).multipoint_evaluate(list(xs))]
    for point in random.sample(range(n), errors):
        ys[point] = (ys[point] + random.randrange(1, prime)) % prime
    return Word(prime, errors, coefficients, list(xs), ys)


def by_farsight(word: Word, kernel: str | None) -> float:
    points = list(zip(word.xs, word.ys, strict=True))
    start = time.perf_counter()
    found = farsight.reconstruct(
        points, field=word.prime, k=len(word.coefficients), radius=word.radius, kernel=kernel
    )
    seconds = time.perf_counter() - start
    assert [list(polynomial.coefficients) for polynomial in found] == [word.coefficients]
    return seconds


def by_sage(word: Word) -> float:
    """Gao's decoder up to half the distance, and Guruswami-Sudan past it."""
    field = sage.GF(word.prime)
    xs = [field(x) for x in word.xs]
    ys = sage.vector(field, word.ys)
    start = time.perf_counter()
    code = GeneralizedReedSolomonCode(xs, len(word.coefficients))
    if 2 * word.radius < code.minimum_distance():
        found = [code.decoder("Gao").decode_to_message(ys)]
    else:
        found = GRSGuruswamiSudanDecoder(code, tau=word.radius).decode_to_message(ys)
    seconds = time.perf_counter() - start
    assert [[int(term) for term in polynomial] for polynomial in found] == [word.coefficients]
    return seconds


def by_flint(word: Word) -> float:
    """Only a whole extended GCD at degree n, the main step of Gao's decoder."""
    a, b = (flint.nmod_poly(terms, word.prime) for terms in ([*word.xs, 1], word.ys))
    start = time.perf_counter()
    divisor, s, t = a.xgcd(b)
    seconds = time.perf_counter() - start
    assert s * a + t * b == divisor
    return seconds


ROWS: list[tuple[str, tuple[int, int, int], str, Callable[[Word], float]]] = [
    (BABY_BEAR, (4096, 2048, 1024), "SageMath", by_sage),
    ("2^255-19", (1000, 334, 333), "SageMath", by_sage),
    (BABY_BEAR, (256, 64, 120), "SageMath", by_sage),
    (BABY_BEAR, (1024, 256, 480), "SageMath", by_sage),
    ("2^64-2^32+1", (256, 64, 120), "SageMath", by_sage),
    (BABY_BEAR, (2**16, 2**15, 2**14), "FLINT's `xgcd`", by_flint),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=farsight.kernels())
    kernel = parser.parse_args().kernel
    random.seed(1)
    # SageMath loads its modules on first use.
    for errors in 6, 7:
        by_sage(random_word(PRIMES[BABY_BEAR], 16, 3, errors))
    print("| field | n, k, errors | farsight | peer | its time | times faster |\n|---|---|---|---|---|---|")
    for name, shape, peer, by_peer in ROWS:
        words = [random_word(PRIMES[name], *shape) for _ in range(6)]
        ours = [by_farsight(word, kernel) for word in words[:3]]
        theirs = by_peer(words[0])
        ours += [by_farsight(word, kernel) for word in words[3:]]
        times = f"{1000 * min(ours):.1f} ms | {peer} | {theirs:.2f} s | {theirs / min(ours):.0f}"
        print(f"| {name} | {', '.join(map(str, shape))} | {times} |", flush=True)


if __name__ == "__main__":
    main()

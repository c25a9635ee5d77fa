"""Holds the functions of `farsight.reedsolo` against reedsolo's, on seeded cases."""

import inspect
import random
from typing import Any

import pytest
import reedsolo
from farsight import reedsolo as own

FIELDS = [(0x11D, 2, 8), (0x11B, 3, 8), (0x187, 2, 8), (0x13, 2, 4), (0xFD, 3, 7), (0x409, 2, 10)]


def same(name: str, *arguments: Any, **keywords: Any) -> Any:
    """A `repr` shows types as well as values."""
    theirs = getattr(reedsolo, name)(*arguments, **keywords)
    assert repr(getattr(own, name)(*arguments, **keywords)) == repr(theirs), (name, arguments, keywords)
    return theirs


def test_every_helper_is_there_with_the_same_arguments() -> None:
    helpers = {name for name, value in vars(reedsolo).items() if name.startswith("gf_") and callable(value)}
    assert helpers < set(own.__all__)
    for name in own.__all__[2:]:
        ours, theirs = (inspect.signature(getattr(module, name)).parameters for module in (own, reedsolo))
        assert [(p.name, p.default) for p in ours.values()] == [(p.name, p.default) for p in theirs.values()]


@pytest.mark.parametrize("c_exp", range(3, 10))
def test_the_same_polynomials_are_found(c_exp: int) -> None:
    for generator in 1, 2, 3:
        for fast_primes in False, True:
            for single in False, True:
                same("find_prime_polys", generator, c_exp, fast_primes, single)


@pytest.mark.parametrize("seed", range(60))
def test_arithmetic_is_the_same(seed: int) -> None:
    rng = random.Random(seed)
    prim, generator, c_exp = FIELDS[seed % len(FIELDS)]
    size = same("init_tables", prim, generator, c_exp)[2] + 1
    assert (own.gf_log, own.gf_exp, own.field_charac) == (reedsolo.gf_log, reedsolo.gf_exp, size - 1)
    for x in 0, 1, rng.randrange(size):
        y = rng.randrange(1, size)
        for name in "gf_add", "gf_sub", "gf_mul", "gf_div", "gf_mult_noLUT", "gf_mult_noLUT_slow":
            same(name, x, y)
        same("gf_pow", x, rng.randint(-300, 300))
        same("gf_inverse", x)
        same("gf_neg", x)
        same("gf_mult_noLUT", x, y, prim, size, rng.random() < 0.5)
        same("gf_mult_noLUT_slow", x, y, prim)
    p, q = (own.gf_poly_scale([rng.randrange(size) for _ in range(rng.randint(2, 9))], 1) for _ in "pq")
    for name in "gf_poly_add", "gf_poly_mul", "gf_poly_mul_simple", "gf_poly_div":
        same(name, p, q)
    for name in "gf_poly_scale", "gf_poly_eval":
        same(name, p, y)
    same("gf_poly_neg", p)
    # reedsolo's own answers are wrong for a zero at either end, and for fewer than two polynomials.
    assert own.gf_poly_square(p) == reedsolo.gf_poly_mul(p, p)
    same("rs_generator_poly_all", rng.randint(2, 6), rng.randrange(3), generator)


@pytest.mark.parametrize("seed", range(120))
def test_words_are_the_same(seed: int) -> None:
    rng = random.Random(seed)
    prim, generator, c_exp = FIELDS[seed % len(FIELDS)]
    size = same("init_tables", prim, generator, c_exp)[2] + 1
    word_len = rng.randint(3, min(size - 1, 120))
    nsym = rng.randint(1, min(word_len - 1, 16))
    code = {"nsym": nsym, "fcr": rng.randrange(130), "generator": generator}
    message = own.gf_poly_scale(
        [rng.randrange(size) for _ in range(word_len - nsym)], rng.choice([0, 1, 1, 1])
    )
    gen = same("rs_generator_poly", **code)
    word = same("rs_encode_msg", message, **code)
    assert (
        same("rs_encode_msg", message, **code, gen=gen)
        == same("rs_encode_msg", message, nsym, gen=gen)
        == word
    )
    assert own.rs_simple_encode_msg(message, **code) == word and same("rs_check", word, **code)

    erasures, only_erasures = rng.choice([0, rng.randint(0, nsym)]), rng.random() < 0.2
    hit = rng.sample(
        range(word_len), erasures + (0 if only_erasures else rng.randint(0, (nsym - erasures) // 2))
    )
    for position in hit[rng.randint(0, erasures) :]:
        word[position] ^= rng.randrange(1, size)
    same("rs_check", word, **code)
    same("rs_calc_syndromes", word, **code)
    corrected = same("rs_correct_msg", word, **code, erase_pos=hit[:erasures], only_erasures=only_erasures)
    assert corrected[0] == message
    assert same("rs_correct_msg_nofsynd", word, **code, erase_pos=hit[:erasures])[0] == message


def test_a_codec_chooses_the_field_of_the_functions_and_has_its_tables() -> None:
    ours, theirs = (module.RSCodec(4, prim=0x11B, generator=3) for module in (own, reedsolo))
    assert (ours.gf_log, ours.gf_exp, ours.gen) == (theirs.gf_log, theirs.gf_exp, theirs.gen)
    assert same("gf_mul", 0x53, 0xCA) == 1
    own.init_tables()
    assert ours.encode(b"abc") == theirs.encode(b"abc")


@pytest.mark.parametrize("options", [{}, {"nsize": 20, "fcr": 1}, {"nsize": 40, "c_exp": 10}])
def test_a_codec_may_have_every_generator_polynomial(options: dict[str, int]) -> None:
    ours, theirs = (module.RSCodec(4, single_gen=False, **options) for module in (own, reedsolo))
    own.init_tables(0x11B, 3)
    assert ours.gen == theirs.gen and len(ours.gen) == ours.nsize


def test_what_cannot_be_done_is_refused() -> None:
    own.init_tables()
    with pytest.raises(ValueError, match="256 symbols, but the most is 255"):
        own.rs_encode_msg(bytes(254), 2)
    with pytest.raises(own.ReedSolomonError):
        own.rs_correct_msg(b"not a codeword at all", 10)
    with pytest.raises(IndexError):
        own.rs_correct_msg(bytes(7), 4, erase_pos=[7])
    with pytest.raises(ZeroDivisionError):
        own.gf_div(1, 0)


def test_an_erasure_may_be_listed_twice_and_a_call_may_have_more_parity() -> None:
    codec = own.RSCodec(10)
    assert codec.decode(b"??" + codec.encode(b"abc")[2:], erase_pos=[0, 1, 1])[::2] == (b"abc", b"\0\1")
    for message in bytes(range(235)), bytes(range(236)), bytes(range(256)) * 3:
        assert codec.decode(codec.encode(message, nsym=20), nsym=20)[0] == message

//! Presets, the spec string, and the chance of accepting noise.

use farsight::{Code, Codec, Field};

use crate::reference::Reference;
use crate::{rounds, seeded};

#[test]
fn presets_have_their_standards_parameters() {
    let presets = [
        ("ccsds", Code::ccsds(), "n=255,k=223,poly=0x187,first-root=112,root-step=11,dual-basis=true"),
        (
            "ccsds-conventional",
            Code::ccsds_conventional(),
            "n=255,k=223,poly=391,first-root=112,root-step=11",
        ),
        ("ccsds-e8", Code::ccsds_e8(), "n=255,k=239,poly=0x187,first-root=120,root-step=11,dual-basis"),
        ("ccsds-e8-conventional", Code::ccsds_e8_conventional(), "ccsds-e8,dual-basis=false"),
        ("dvb", Code::dvb(), "n=204,k=188"),
        ("atsc", Code::atsc(), "n=207,k=187,m=8,poly=0x11d,generator=2,first-root=0,root-step=1"),
        ("g709", Code::g709(), "n=255,k=239"),
        ("qr,n=26,k=19", Code::qr(26, 19).unwrap(), "n=26,k=19"),
        ("data-matrix,n=8,k=3", Code::data_matrix(8, 3).unwrap(), "n=8,k=3,poly=0x12d,first-root=1"),
        ("ccsds,n=160", Code::ccsds().shortened(160).unwrap(), "k=128,ccsds"),
    ];
    for (name, code, parameters) in presets {
        assert_eq!((name.parse(), parameters.parse()), (Ok(code.clone()), Ok(code)), "{name}");
    }
    assert_ne!(Code::ccsds(), Code::ccsds_conventional());
}

#[test]
fn a_code_is_read_back_from_its_spec() {
    let mut rng = seeded(40);
    for _ in 0..rounds(100) {
        let code = Reference::random(&mut rng, 60).code;
        assert_eq!(code.to_string().parse(), Ok(code));
    }
}

#[test]
fn letter_case_and_spacing_do_not_matter() {
    let clean: Code = "ccsds-conventional,n=200,first-root=0x10".parse().unwrap();
    for spec in [
        " CCSDS-Conventional , N = 200 ,\tFirst-Root= 0X10 ,\r\n",
        "ccsds_conventional,n=200,first_root=16",
        "ccsds conventional, n=200, first root=16",
    ] {
        assert_eq!(spec.parse(), Ok(clean.clone()), "{spec:?}");
    }
    assert_eq!("K=1, POINTS=0A 0B FF".parse::<Code>(), "k=1,points=0a0bff,multipliers=010101".parse());
}

#[test]
fn a_bad_spec_is_told_what_is_wrong() {
    let cases = [
        ("", "`n` is missing"),
        ("nope", "no preset named `nope`; the choices are ccsds, "),
        ("qr", "`n` is missing"),
        ("n=255", "`k` is missing"),
        ("ccsds,dvb", "`dvb` is no `key=value`"),
        ("ccsds,n=32", "is 32, but must be from 33 to 255"),
        ("n=255 k=223", "`n=255 k=223` must have a number"),
        ("n=10,k=11", "k is 11, but must be from 1 to 9"),
        ("n=10,k=0", "k is 0"),
        ("n=10,k=-1", "`k=-1` must have a number"),
        ("n=10,k=5,k=6", "`k` is given twice"),
        ("n=10,k=5,fcr=1", "no key of a code spec named `fcr`"),
        ("n=16,k=5,m=4", "is 16, but must be from 2 to 15"),
        ("n=10,k=5,m=9", "is 9, but must be from 2 to 8"),
        ("n=10,k=5,m=4,poly=0x11d", "has degree 8, but m is 4"),
        ("n=10,k=5,poly=0x101", "0x3 divides it"),
        ("n=10,k=5,poly=1", "must have degree 2 to 8"),
        ("n=10,k=5,generator=258", "is 258, but must be from 2 to 255"),
        ("n=255,k=223,poly=0x11b", "has order 51"),
        ("n=255,k=223,root-step=3", "has order 85"),
        ("n=255,k=223,dual-basis", "not for 0x11d"),
        ("ccsds,dual-basis=perhaps", "true or false"),
        ("k=1,points=010201", "0x01 occurs again at position 2"),
        ("k=1,points=012", "pairs of hexadecimal digits"),
        ("k=1,m=2,points=0104", "a point is 4, but must be from 0 to 3"),
        ("k=1,points=0102,multipliers=0100", "a multiplier is 0"),
        ("k=1,points=0102,multipliers=01", "has length 1, but must have length 2"),
        ("k=1,points=0102,first-root=1", "belongs to cyclic codes"),
        ("n=3,k=1,multipliers=010101", "needs `points`"),
    ];
    for (spec, part) in cases {
        let message = spec.parse::<Code>().unwrap_err().to_string();
        assert!(message.contains(part), "{spec}: {message}");
    }
}

#[test]
fn the_chance_of_accepting_noise_is_the_share_of_all_words_that_decode() {
    let codec: Codec = "n=5,k=1,m=3".parse().unwrap();
    let mut words: Vec<u8> =
        (0..1u32 << 15).flat_map(|index| [0, 3, 6, 9, 12].map(|shift| (index >> shift) as u8 & 7)).collect();
    let decoded = (1 << 15) - codec.decode_batch(&mut words).unwrap().failures().count();
    assert!((codec.code().false_accept_probability(2) * 32768.0 - decoded as f64).abs() < 1e-6);

    for (code, radius, chance) in [
        (Code::ccsds(), 17, 0.94e-10),
        (Code::ccsds(), 18, 3.2e-7),
        (Code::g709(), 9, 0.146),
        (Code::g709(), usize::MAX, 1.0),
    ] {
        assert!(
            (code.false_accept_probability(radius) / chance - 1.0).abs() < 0.02,
            "{}",
            code.false_accept_probability(radius)
        );
    }
}

#[test]
fn numbers_alone_are_n_and_then_k() {
    assert_eq!("255, 223".parse(), Code::new(255, 223));
    assert_eq!("data-matrix,8,3".parse(), Code::data_matrix(8, 3));
    assert_eq!("ccsds,160".parse(), Code::ccsds().shortened(160));
    for (spec, said) in [("255", "`k` is missing"), ("9,5,3", "`k` is given twice")] {
        assert!(spec.parse::<Code>().unwrap_err().to_string().contains(said));
    }
}

#[test]
fn a_spec_in_another_notation_is_told_what_to_write() {
    for (spec, advice) in [
        ("RS(255,223)", "write `255,223`"),
        ("255,223,poly=0x1d", "write 0x11d"),
        ("255,223,m=8,poly=0x87", "write 0x187"),
        ("255,223,poly=0x11b", "generator=3"),
        ("255,223,fcr=1", "`first-root`"),
        ("255,223,prim=11", "`root-step` for libfec's `prim`, or `poly` for reedsolo's"),
        ("n=255,nsym=32", "k = n - nsym"),
    ] {
        let message = spec.parse::<Code>().unwrap_err().to_string();
        assert!(message.contains(advice), "{spec}: {message}");
    }
    let message = "255,223,root-step=5".parse::<Code>().unwrap_err().to_string();
    assert!(message.ends_with("at least 255"), "no generator would help: {message}");
}

#[test]
fn a_code_is_debugged_as_its_spec() {
    assert_eq!(
        format!("{:?}", Code::dvb()),
        "Code(n=204,k=188,poly=0x11d,generator=2,first-root=0,root-step=1)"
    );
}

#[test]
fn a_codeword_is_the_values_of_its_polynomial() {
    let mut rng = seeded(253);
    for _ in 0..rounds(200) {
        let reference = Reference::random(&mut rng, 60);
        let Reference { gf, code, .. } = &reference;
        let codeword = reference.random_codeword(&mut rng);
        let polynomial = code.polynomial(&codeword).unwrap();
        let symbol = |(&x, &multiplier): (&u8, &u8)| gf.mul(multiplier, gf.evaluate(&polynomial, x));
        assert!(code.points().iter().zip(code.multipliers()).map(symbol).eq(codeword.iter().copied()));
        assert_eq!((polynomial.len(), code.codeword(&polynomial).unwrap()), (reference.k, codeword));
    }
}

#[test]
fn polynomials_follow_the_dual_basis_and_shortening() {
    let code = Code::ccsds();
    let mut short = Codec::new(code.clone()).encode_batch(b"a short word").unwrap();
    let whole = [&[0; 211][..], &short].concat();
    assert_eq!(code.codeword(&code.polynomial(&short).unwrap()).unwrap(), whole);
    short[0] ^= 1;
    assert!(code.polynomial(&short).unwrap_err().to_string().contains("no codeword"));
    assert!(code.codeword(&[0; 224]).is_err() && code.polynomial([0; 32]).is_err());
}

#[test]
fn field_arithmetic_matches_the_reference() {
    let mut rng = seeded(254);
    for bits in 2..=8 {
        let gf = crate::reference::Gf::random(&mut rng, bits);
        let field = Field::new(gf.polynomial).unwrap();
        for (a, b) in gf.symbols(&mut rng, 300).into_iter().zip(gf.symbols(&mut rng, 300)) {
            assert_eq!((field.add(a, b), field.mul(a, b)), (a ^ b, gf.mul(a, b)));
            assert_eq!(field.div(a, b), (b != 0).then(|| gf.div(a, b)));
            assert_eq!(field.pow(a, b.into()), gf.pow(a, b.into()));
        }
    }
    let small = Field::new(0x13).unwrap();
    assert_eq!((small.add(0x10, 1), small.div(1, 0x13)), (2, None));
}

//! Polynomials from points, over any field.

mod brute_force;

use bls12_381::Scalar;
use farsight::fields::{Decoder, Field, Number, read_points, read_points_from};
use farsight::{Error, Method, Solver};
use rand::RngExt;
use rand::seq::index::sample;

use self::brute_force::{Tiny, check_list};
use crate::{rounds, seeded, some_kernel};

fn field(name: &str) -> Field {
    name.parse().unwrap()
}

fn numbers(values: impl IntoIterator<Item = u64>) -> Vec<Number> {
    values.into_iter().map(Number::from).collect()
}

#[test]
fn random_lists_in_small_fields_match_brute_force() {
    let mut rng = seeded(250);
    let lengths =
        Vec::from_iter((0..rounds(1500)).filter_map(|round| check_list(&mut rng, some_kernel(round))));
    assert!(lengths.len() > rounds(1500) / 2 && lengths.contains(&0) && lengths.iter().any(|&len| len > 1));
}

/// Long enough for every kind of divide and conquer. Two polynomials each have half of the points.
#[test]
fn every_method_and_solver_finds_two_long_polynomials_in_each_kind_of_field() {
    let mut rng = seeded(251);
    let fields = ["929", "15*2^27+1", "2^32-5", "2^64-2^32+1", "2^61-1", "2^256-189", "2^10"];
    for (round, name) in fields.into_iter().enumerate() {
        let (n, k) = if round < 3 { (600, 100) } else { (200, 34) };
        let xs = numbers(sample(&mut rng, 929, n).iter().map(|x| x as u64));
        let options = Decoder::builder(field(name), &xs, k).kernel(some_kernel(round));
        let sent = [0, 1].map(|_| numbers((0..k).map(|_| rng.random_range(0..929))));
        let words =
            sent.each_ref().map(|polynomial| options.clone().build().unwrap().encode(polynomial).unwrap());
        let ys = Vec::from_iter((0..n).map(|point| words[point % 2][point]));
        let plans = [Method::GuruswamiSudan, Method::Wu]
            .into_iter()
            .flat_map(|method| Solver::ALL.iter().map(move |&solver| (method, solver)));
        for (method, solver) in plans.chain([(Method::Sudan, Solver::OrderBasis)]) {
            let decoder = options.clone().radius(n / 2).method(method).solver(solver).build().unwrap();
            let found = decoder.decode(&ys).unwrap();
            let has = |polynomial: &Vec<Number>| found.iter().any(|near| near.coefficients() == polynomial);
            assert!(found.len() == 2 && sent.iter().all(has), "{name}, {method}, {solver}");
        }
    }
}

#[test]
fn shares_that_another_crate_dealt_are_joined() {
    let mut rng = seeded(252);
    let mut random = |count: usize| Vec::from_iter((0..count).map(|_| Scalar::from_raw(rng.random())));
    let convert = |scalars: &[Scalar]| {
        Vec::from_iter(scalars.iter().map(|scalar| Number::from_le_bytes(scalar.to_bytes())))
    };
    let xs = random(700);
    let polynomial = random(300);
    let share = |x: &Scalar| polynomial.iter().rev().fold(Scalar::zero(), |sum, term| sum * x + term);
    let mut ys = Vec::from_iter(xs.iter().map(share));
    let bls = field("0x73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001");
    let decoder = Decoder::new(bls, &convert(&xs), 300).unwrap();
    assert_eq!(decoder.encode(&convert(&polynomial)).unwrap(), convert(&ys));

    ys[100..300].copy_from_slice(&random(200));
    let found = decoder.decode(&convert(&ys)).unwrap();
    assert!(found.len() == 1 && found[0].coefficients() == convert(&polynomial));
    assert_eq!(found[0].errors(), Vec::from_iter(100..300));
    ys[300] = Scalar::one();
    assert_eq!(decoder.decode(&convert(&ys)).unwrap(), []);
    let found = decoder.decode_with_erasures(&convert(&ys), &[100, 101, 100]).unwrap();
    assert_eq!(found[0].errors(), Vec::from_iter(102..301));
}

#[test]
fn exactly_the_primes_make_fields() {
    for number in 0..2000u64 {
        let is_prime = number > 1 && (2..number).all(|factor| number % factor != 0);
        assert_eq!(Field::prime(number.into()).is_ok(), is_prime, "{number}");
    }
    // Strong pseudoprimes to the first 4, 9 and 13 prime bases, a prime's square, and a Fermat number.
    for composite in
        ["3215031751", "3825123056546413051", "3317044064679887385961981", "2147483647^2", "2^128+1"]
    {
        assert!(composite.parse::<Field>().unwrap_err().to_string().contains("must be a prime, but is not"));
    }
    assert!(Field::custom(Tiny::prime(561)).is_err() && Field::custom(Tiny::prime(16)).is_err());
    assert_eq!(field(" 2**64 - 2**32 + 1").to_string(), "GF(18446744069414584321)");
}

#[test]
fn a_refusal_names_the_value_and_the_limit() {
    let xs = numbers(0..16);
    let options = || Decoder::builder(field("17"), &xs, 4);
    let decoder = options().build().unwrap();
    let parsed = |name: &str| name.parse::<Field>().unwrap_err();
    for (error, message) in [
        (parsed("256"), "write 2^8"),
        (parsed("2^17"), "is 17, but must be from 1 to 16"),
        (parsed("2^256+297"), "below 2^256"),
        (parsed("9^9^9"), "such as 929"),
        (parsed("3-5"), "from 2 to"),
        (parsed("17+"), "such as 929"),
        (field("17").with_polynomial(0x13).unwrap_err(), "only for GF(2^m)"),
        (field("2^8").with_polynomial(0x1b).unwrap_err(), "from 0x100 to 0x1ff"),
        (field("2^10").with_polynomial(0x401).unwrap_err(), "irreducible"),
        (Decoder::new(field("17"), &numbers([4, 5, 6, 5]), 1).unwrap_err(), "points 1 and 3 both have x = 5"),
        (
            Decoder::new(field("13"), &xs, 1).unwrap_err(),
            "the x of point 13 is 13, but the largest element of GF(13) is 12",
        ),
        (Decoder::new(field("17"), &xs, 17).unwrap_err(), "points is 16, but must be from 17"),
        (Decoder::new(field("17"), &[], 0).unwrap_err(), "k is 0"),
        (options().radius(10).build().unwrap_err(), "limit on this code is 9"),
        (options().radius(13).build().unwrap_err(), "must be from 0 to 12"),
        (options().method(Method::Search).build().unwrap_err(), "the choices are sudan, guruswami-sudan, wu"),
        (options().budget(1).build().unwrap_err(), "no radius fits"),
        (decoder.decode(&xs[1..]).unwrap_err(), "must have length 16"),
        (decoder.decode(&numbers(2..18)).unwrap_err(), "the y of point 15 is 17"),
        (decoder.decode_with_erasures(&xs, &[16]).unwrap_err(), "must be from 0 to 15"),
        (decoder.decode_with_erasures(&xs, &Vec::from_iter(0..13)).unwrap_err(), "erasures is 13"),
        (decoder.encode(&xs).unwrap_err(), "must be from 0 to 4"),
    ] {
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn a_radius_over_budget_is_refused_with_one_that_fits() {
    let options = Decoder::builder(field("2^255-19"), &numbers(0..4096), 1024);
    let johnson = options.plan().unwrap().johnson_radius();
    let Err(Error::OverBudget { largest_radius: Some(radius), .. }) =
        options.clone().radius(johnson - 5).build()
    else {
        panic!("the Johnson radius needs a multiplicity of hundreds");
    };
    assert!(radius > 1536 && options.radius(radius).build().is_ok());
}

#[test]
fn a_long_code_is_planned_without_trying_every_radius() {
    let xs = vec![Number::default(); 1 << 20];
    for (k, radius) in [(1, (1 << 20) - 1), (1000, 1_000_000)] {
        let refusal = Decoder::builder(field("15*2^27+1"), &xs, k).radius(radius).build().unwrap_err();
        assert!(matches!(refusal, Error::OverBudget { largest_radius: Some(500_000..), .. }), "{refusal}");
    }
}

#[test]
fn points_are_read_however_they_are_written() {
    let read = |text: &[u8]| read_points(&field("929"), text).map_err(|error| error.to_string());
    let utf16 = Vec::from_iter("\u{feff}x;y\r\n1;17\r\n2;53".encode_utf16().flat_map(u16::to_le_bytes));
    for text in [
        &b"1 17\n2\t53"[..],
        b"\xef\xbb\xbf\"party\",\"share 1\"\r\n\"1\",\"17\"\r\n\"2\",\"53\"\r\n,\r\n",
        b"# shares\n[\n  (0x1, 0X11), // first\n  [002, 0x35],\n]\n",
        b"1,17\r2,53\r",
        &utf16,
        b"sep=;\r\nShares of key 7;\r\n;\r\nparty;share\r\n1,0;17,00\r\n2;53\r\n",
        b"sep=|\n1|17\n2|53",
        b"Exported 2024-01-05 12:30\n\nx,f(x)\n1.0,17.0\n2.0,53.0\n",
        b"y,x\n17,1\n53,2\n",
        b"y_i,x_i,note\n17,1\n53,2\n",
        b"Share of party,PartyId\n17,1\n53,2\n",
        b"share_i #,party #\n17,1E+00\n53,2\n",
        b"# Shares, one per party\n#TODO 5\n#X/Y\n1,17\n2,53\n",
        b"Share Value\tShare ID\n17\t1\n53\t2\n",
        b"# y x\n1.700000e+01 1.000000e+00\n5.300000e+01 2.000000e+00\n",
        b"#TODO\n#3,99\n# 4,99\n1,-912\n-927,53 #OK!\n",
    ] {
        assert_eq!(read(text), Ok((numbers([1, 2]), numbers([17, 53]))));
    }
    for (text, message) in [
        ("1 2\n\n1 3", "line 3: x is 1 as in line 1"),
        ("x y\n1 929", "line 2: y is 929, but the largest element of GF(929) is 928"),
        ("1 2\nx y", "line 2: `x` is no whole number"),
        ("1 y\n2 3", "line 1: `y` is no whole number"),
        ("l 17\n2 3", "line 1: `l` is no whole number"),
        ("a1 ff\n2 3", "line 1: `a1` is no whole number"),
        ("x=1 y=17", "line 1: `x=1`"),
        ("1 -929", "line 1: without its sign, y is 929"),
        ("1 1.5", "line 1: `1.5` is no whole number"),
        ("1 1.000", "line 1: `1.000` may have a separator of thousands"),
        ("1;1,000", "line 1: `1,000` may have a separator of thousands"),
        ("1;2\n7,0;", "line 2: a point is two numbers"),
        ("1 1234567890123456000.0", "has been rounded"),
        ("x,y\n#N/A,494\n2,3", "line 2: `#N/A` is no whole number"),
        ("1,2\n#REF!,#REF!", "line 2: `#REF!` is no whole number"),
        ("1;2\n\"#NV\";3", "line 2: `#NV` is no whole number"),
        ("1,2\n####,3", "line 2: `####` is no whole number"),
        ("1,2\n#n/a,3", "line 2: `#n/a` is no whole number"),
        ("NA,NA\n1,2", "line 1: `NA` is no whole number"),
        ("Share holders\n1,2", "line 1: the header `Share holders` may put y before x"),
        ("1,#DIV/0!", "line 1: a point is two numbers"),
        ("me,1,494\n2,3", "line 1: a point is two numbers"),
        ("me,,494\n2,3", "line 1: `me` is no whole number"),
        ("share 1 is 494\n2,3", "line 1: a point is two numbers"),
        ("share,who\n2,3", "line 1: the header `share,who` may put y before x"),
        (&"some text\n".repeat(20), "line 17: a point must come after at most 16 lines"),
        (&"\0".repeat(2 << 20), "line 1: it is longer than the limit"),
        ("1 1.2E+30", "line 1: `1.2E+30`"),
        ("1 2 3", "line 1: a point is two numbers, x and y, but `1 2 3` has 3"),
        (&format!("1 1{}", "0".repeat(78)), "is not below 2^256"),
    ] {
        let said = read(text.as_bytes()).unwrap_err();
        assert!(said.contains(message), "{message}: {said}");
    }
    assert!(read_points(&field("2^8"), b"1 -2").unwrap_err().to_string().contains("is negative"));
}

#[test]
fn a_wrong_file_is_refused_before_its_end_and_a_plan_needs_no_points() {
    let field = field("929");
    assert_eq!(read_points_from(&field, &b"1 17"[..]).unwrap(), (numbers([1]), numbers([17])));
    for byte in [0, b'1'] {
        let error = read_points_from(&field, std::io::repeat(byte)).unwrap_err();
        assert!(matches!(error.get_ref().unwrap().downcast_ref(), Some(Error::Line { line: 1, .. })));
    }
    let plan = Decoder::builder(field.clone(), &numbers(0..60), 10).radius(30).plan().unwrap();
    let without_points = Decoder::builder(field, &[], 10).radius(30).plan_for(60).unwrap();
    assert_eq!(without_points.to_string(), plan.to_string());
}

//! Shamir shares with liars among them, in a field of the `ff` crate.
//!
//!     cargo run --example ff_field --features fields

use std::marker::PhantomData;

use bls12_381::Scalar;
use farsight::fields::{Decoder, Field, FiniteField};
use ff::PrimeField;

/// Any prime field whose elements are stored with the lowest byte first, as most are.
struct Ff<F>(PhantomData<F>);

impl<F: PrimeField> FiniteField for Ff<F> {
    type Element = F;

    fn size(&self) -> Vec<u8> {
        // The prime is odd, so -1 lacks only its lowest bit.
        let mut bytes = (-F::ONE).to_repr().as_ref().to_vec();
        bytes[0] |= 1;
        bytes
    }

    fn one(&self) -> F {
        F::ONE
    }

    fn add(&self, a: F, b: F) -> F {
        a + b
    }

    fn sub(&self, a: F, b: F) -> F {
        a - b
    }

    fn mul(&self, a: F, b: F) -> F {
        a * b
    }

    fn inverse(&self, a: F) -> F {
        a.invert().unwrap_or(F::ZERO)
    }

    fn random(&self, bits: &mut dyn FnMut() -> u64) -> F {
        let radix = F::from_u128(1 << 64);
        (0..F::NUM_BITS / 64 + 2).fold(F::ZERO, |sum, _| sum * radix + F::from(bits()))
    }
}

fn main() -> farsight::Result<()> {
    let parties = Vec::from_iter((1..=100).map(Scalar::from));
    let field = Field::custom(Ff::<Scalar>(PhantomData))?;
    let decoder = Decoder::builder(field, &parties, 34).radius(37).build()?;

    // A real dealer draws all but the first coefficient at random.
    let secret = Scalar::from(1234);
    let polynomial = Vec::from_iter((1..=34).map(|exponent| secret.pow_vartime(&[exponent, 0, 0, 0])));
    let mut shares = decoder.encode(&polynomial)?;
    for share in &mut shares[..37] {
        *share = share.square();
    }

    let found = decoder.decode(&shares)?;
    assert_eq!(found.len(), 1);
    assert_eq!(found[0].coefficients()[0], secret);
    println!("the secret is {}, and these parties lied: {:?}", found[0].coefficients()[0], found[0].errors());
    Ok(())
}

#[test]
fn the_secret_is_found() -> farsight::Result<()> {
    main()
}

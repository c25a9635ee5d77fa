//! Prime fields, each in the narrowest arithmetic that holds it.

use alloc::boxed::Box;
use alloc::sync::Arc;

use ruint::Uint;

use super::cost::Speeds;
use super::engine::{Engine, Representation};
use super::montgomery::Montgomery;
use super::multi_prime::MultiPrime;
use super::ntt::Transforms;
use super::number::Number;
use super::scalar::Scalars;
use super::small::SmallPrime;

/// For an odd number from 3 up, if it is prime.
pub fn engine(prime: Number) -> Option<Arc<dyn Engine<Number>>> {
    Some(match prime.0.bit_len() {
        ..=32 => {
            let mut field = SmallPrime::new(prime.0.to())?;
            field.transforms.other = Some(Box::new(MultiPrime::<64, 1>::new::<u32>(prime.0.to())));
            Arc::new(field)
        }
        33..=64 => Arc::new(large::<64, 1>(prime)?),
        _ => Arc::new(large::<256, 4>(prime)?),
    })
}

fn large<const BITS: usize, const LIMBS: usize>(prime: Number) -> Option<Scalars<Montgomery<BITS, LIMBS>>> {
    let modulus = prime.0.to();
    let mut field = Scalars::new(Montgomery::new(modulus))?;
    if LIMBS > 1 {
        // Many transforms on vectors are quicker than the field's own on such elements.
        field.transforms = Transforms::default();
    }
    field.transforms.other = Some(Box::new(MultiPrime::new::<Uint<BITS, LIMBS>>(modulus)));
    Some(field)
}

impl Representation<Number> for SmallPrime {
    type Element = u32;
    type Arithmetic<'a> = &'a Self;

    fn arithmetic(&self) -> &Self {
        self
    }

    fn inward(&self, number: Number) -> u32 {
        self.element(number.0.wrapping_to())
    }

    fn outward(&self, element: u32) -> Number {
        u64::from(self.integer(element)).into()
    }

    fn speeds(&self) -> Speeds {
        Speeds::small_prime(self.transforms.longest())
    }
}

impl<const BITS: usize, const LIMBS: usize> Representation<Number> for Scalars<Montgomery<BITS, LIMBS>> {
    type Element = Uint<BITS, LIMBS>;
    type Arithmetic<'a> = &'a Self;

    fn arithmetic(&self) -> &Self {
        self
    }

    fn inward(&self, number: Number) -> Self::Element {
        self.field.element(number.0.wrapping_to())
    }

    fn outward(&self, element: Self::Element) -> Number {
        Number(self.field.integer(element).to())
    }

    fn speeds(&self) -> Speeds {
        Speeds::large_prime(LIMBS, self.transforms.longest())
    }
}

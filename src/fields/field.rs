//! The field that a user names.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use core::fmt::{self, Debug};
use core::str::FromStr;

use ruint::aliases::U512;

use super::binary::{ByteField, WideField};
use super::cost::Speeds;
use super::engine::{Engine, Representation};
use super::finite::FiniteField;
use super::number::{Number, excerpt};
use super::prime;
use super::scalar::Scalars;
use crate::error::{Error, Result};
use crate::{field, wide};

/// A finite field, whose elements are of type `E`. It is cheap to clone.
///
/// A text names a prime, in any sum of products of powers, or GF(2^m) with its usual polynomial.
///
/// ```
/// use farsight::fields::Field;
///
/// assert_eq!("15*2^27+1".parse::<Field>()?.to_string(), "GF(2013265921)");
/// assert_eq!("2^10".parse::<Field>()?.to_string(), "GF(2^10)");
/// assert!("2^255-21".parse::<Field>().is_err());
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct Field<E = Number> {
    pub(super) engine: Arc<dyn Engine<E>>,
    name: Arc<str>,
    /// The largest element and the order that it is largest in, unless every `E` is an element.
    largest: Option<(E, IsAtMost<E>)>,
}

type IsAtMost<E> = fn(&E, &E) -> bool;

fn refusal(problem: String) -> Error {
    Error::Fields { problem }
}

impl Field {
    fn of_numbers(engine: Arc<dyn Engine<Number>>, name: &str, size: Number) -> Self {
        Self {
            engine,
            name: name.into(),
            largest: Some((Number(size.0.saturating_sub(ruint::Uint::ONE)), Number::le)),
        }
    }

    /// The integers modulo a prime. Primes below 2^32 are the fastest, and then those below 2^64.
    ///
    /// # Errors
    /// The number is no prime.
    pub fn prime(prime: Number) -> Result<Self> {
        let engine: Option<Arc<dyn Engine<Number>>> = match prime.to_u64() {
            Some(0 | 1) => None,
            // GF(2) lies in GF(4), and k points in it fix a polynomial over it.
            Some(2) => Some(Arc::new(ByteField::new(field::Field::with_bits(2)?))),
            _ if prime.0.bit(0) => prime::engine(prime),
            _ => None,
        };
        let advice = match prime.0.trailing_zeros() {
            bits @ 2..=16 if prime.0.is_power_of_two() => {
                format!("; for the binary field of that size, write 2^{bits}")
            }
            _ => String::new(),
        };
        let engine = engine
            .ok_or_else(|| refusal(format!("the modulus {prime} must be a prime, but is not{advice}")))?;
        Ok(Self::of_numbers(engine, &format!("GF({prime})"), prime))
    }

    /// GF(2^m), with the usual polynomial for [bytes](field::Field::with_bits) or [wide symbols](wide::Field::with_bits).
    ///
    /// # Errors
    /// `bits` is not in 1..=16.
    pub fn with_bits(bits: u32) -> Result<Self> {
        Error::check_range("the m of GF(2^m)", bits as usize, 1..=16)?;
        match bits {
            1 => Self::prime(Number::from(2)),
            2..=8 => Self::binary(field::Field::with_bits(bits)?.polynomial().into()),
            _ => Self::binary(wide::Field::with_bits(bits)?.polynomial()),
        }
    }

    /// The binary field of the same size with another polynomial, leading bit included.
    ///
    /// # Errors
    /// This is a prime field, or the polynomial has another degree than m, or a factor.
    pub fn with_polynomial(&self, polynomial: u32) -> Result<Self> {
        let size = self.largest.and_then(|(largest, _)| largest.to_u64()).map(|largest| largest + 1);
        let Some(size) = size.filter(|size| size.is_power_of_two() && *size > 2) else {
            return Err(refusal(format!(
                "the field polynomial {polynomial:#x} is only for GF(2^m), not for {self}"
            )));
        };
        if !(size..2 * size).contains(&polynomial.into()) {
            let range = format!("from {size:#x} to {:#x}, top bit included", 2 * size - 1);
            return Err(refusal(format!("the field polynomial {polynomial:#x} of {self} must be {range}")));
        }
        Self::binary(polynomial)
    }

    /// The element that is minus this one, in a prime field. Elsewhere a minus sign is no way to name an element.
    pub(super) fn negative(&self, element: Number) -> Option<Number> {
        let size = self.largest?.0.0 + ruint::Uint::ONE;
        let is_prime = size.bit(0) || size == ruint::Uint::from(2);
        is_prime.then(|| Number((size - element.0) % size))
    }

    /// For a polynomial of degree 2 to 16.
    fn binary(polynomial: u32) -> Result<Self> {
        let engine: Arc<dyn Engine<Number>> = if polynomial.ilog2() <= 8 {
            Arc::new(ByteField::new(field::Field::new(polynomial as u16)?))
        } else {
            let tables = wide::Gf::new(wide::Field::new(polynomial)?);
            Arc::new(Scalars::new(WideField(tables)).expect("an irreducible polynomial makes a field"))
        };
        let bits = polynomial.ilog2();
        Ok(Self::of_numbers(engine, &format!("GF(2^{bits})"), Number::from(1 << bits)))
    }
}

/// A user's own field, whose elements need no conversion.
struct Custom<T: FiniteField>(Scalars<T>);

impl<T: FiniteField> Representation<T::Element> for Custom<T> {
    type Element = T::Element;
    type Arithmetic<'a> = &'a Scalars<T>;

    fn arithmetic(&self) -> &Scalars<T> {
        &self.0
    }

    fn inward(&self, element: T::Element) -> T::Element {
        element
    }

    fn outward(&self, element: T::Element) -> T::Element {
        element
    }

    fn speeds(&self) -> Speeds {
        Speeds::custom(size_of::<T::Element>(), &self.0.size, self.0.transforms.longest())
    }
}

impl<E: Copy + Debug> Field<E> {
    /// A field of your own. Long polynomials are multiplied by an FFT in characteristic 2, or as far as the
    /// field has roots of unity whose order is a power of two, and otherwise by Karatsuba's method.
    ///
    /// # Errors
    /// The powers of some random elements are not those of a field of its [size](FiniteField::size).
    pub fn custom(field: impl FiniteField<Element = E>) -> Result<Self> {
        let problem = "the powers of random elements are not those of a field of the size that was given";
        let scalars = Scalars::new(field).ok_or_else(|| refusal(problem.into()))?;
        Ok(Self {
            engine: Arc::new(Custom(scalars)),
            name: core::any::type_name::<E>().into(),
            largest: None,
        })
    }

    /// Refuses a number that is no element. `name` says which it is.
    pub(super) fn check(&self, element: E, name: impl fmt::Display) -> Result<()> {
        match self.largest {
            Some((largest, is_at_most)) if !is_at_most(&element, &largest) => Err(refusal(format!(
                "{name} is {element:?}, but the largest element of {self} is {largest:?}"
            ))),
            _ => Ok(()),
        }
    }
}

/// The value of a sum of products of powers, unless a step leaves the range of 512 bits.
fn evaluate(expression: &str) -> Result<Option<U512>> {
    let mut sum = Some(U512::ZERO);
    let mut is_negative = false;
    for signed in expression.split_inclusive(['+', '-']).chain(expression.ends_with(['+', '-']).then_some(""))
    {
        let mut product = Some(U512::ONE);
        for factor in signed.trim_end_matches(['+', '-']).split('*') {
            let (base, exponent) = factor.split_once('^').unwrap_or((factor, "1"));
            let base: U512 = base.parse::<Number>()?.0.to();
            let power = base.checked_pow(exponent.parse::<Number>()?.0.to());
            product = product.zip(power).and_then(|(product, power)| product.checked_mul(power));
        }
        let step = if is_negative { U512::checked_sub } else { U512::checked_add };
        sum = sum.zip(product).and_then(|(sum, product)| step(sum, product));
        is_negative = signed.ends_with('-');
    }
    Ok(sum)
}

impl FromStr for Field {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let expression = String::from_iter(text.split_whitespace()).replace("**", "^");
        if let Some(Ok(bits)) = expression.strip_prefix("2^").map(str::parse) {
            return Self::with_bits(bits);
        }
        let named = excerpt(text);
        let unreadable =
            |_| refusal(format!("the field {named} must be a prime, such as 929 or 2^255-19, or else 2^m"));
        let value = evaluate(&expression).map_err(unreadable)?.filter(|value| value.bit_len() <= 256);
        let prime =
            value.ok_or_else(|| refusal(format!("the prime {named} must be from 2 to below 2^256")))?;
        Self::prime(Number(prime.to()))
    }
}

impl<E> fmt::Display for Field<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

impl<E> Debug for Field<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Field").field(&self.name).finish()
    }
}

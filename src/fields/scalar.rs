//! Any [`FiniteField`] as an [`Arithmetic`], whose vectors have one lane.

use alloc::vec::Vec;

use rand::Rng;
use rand::rngs::SmallRng;

use super::finite::FiniteField;
use super::ntt::Transforms;
use super::size::Size;
use super::splitting;
use crate::poly::interleaved::Matrix;
use crate::poly::{Arithmetic, Block, Element, Ring, Rows, Vectors};
use crate::simd::{Kernel, Simd};

pub struct Scalars<T: FiniteField> {
    pub field: T,
    pub size: Size,
    binary_degree: Option<u32>,
    pub transforms: Transforms<T::Element>,
}

impl<T: FiniteField> Scalars<T> {
    /// If it behaves as a field of its size.
    pub fn new(field: T) -> Option<Self> {
        let size = Size::from_le_bytes(&field.size());
        let mut scalars =
            Self { field, binary_degree: size.binary_degree(), size, transforms: Transforms::default() };
        if !scalars.size.fits(&scalars) {
            return None;
        }
        scalars.transforms = Transforms::new(&scalars, scalars.size.roots_of_unity(&scalars));
        Some(scalars)
    }
}

impl<E: Element> Block<E> for [E; 1] {
    const LANES: usize = 1;

    #[inline(always)]
    fn zero() -> Self {
        [E::default()]
    }

    #[inline(always)]
    fn flatten(blocks: &[Self]) -> &[E] {
        blocks.as_flattened()
    }

    #[inline(always)]
    fn flatten_mut(blocks: &mut [Self]) -> &mut [E] {
        blocks.as_flattened_mut()
    }
}

impl<'a, T: FiniteField> Arithmetic for &'a Scalars<T> {
    type Element = T::Element;
    type Block = [T::Element; 1];
    type Vectors<S: Simd> = OneLane<'a, T>;

    const IS_VECTORISED: bool = false;
    // Measured, as are the next.
    const SHORT_TERMS: usize = 16;
    const LONG_ROWS: [usize; 2] = [24, 24];

    #[inline(always)]
    fn vectors<S: Simd>(self, _: S) -> OneLane<'a, T> {
        OneLane(&self.field)
    }

    #[inline(always)]
    fn one(self) -> T::Element {
        self.field.one()
    }

    #[inline(always)]
    fn add(self, a: T::Element, b: T::Element) -> T::Element {
        self.field.add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: T::Element, b: T::Element) -> T::Element {
        self.field.sub(a, b)
    }

    #[inline(always)]
    fn mul(self, a: T::Element, b: T::Element) -> T::Element {
        self.field.mul(a, b)
    }

    fn inv(self, a: T::Element) -> T::Element {
        self.field.inverse(a)
    }

    fn random(self, rng: &mut SmallRng) -> T::Element {
        self.field.random(&mut || rng.next_u64())
    }

    fn binary_degree(self) -> Option<u32> {
        self.binary_degree
    }

    fn roots(self, kernel: Kernel, coefficients: &[T::Element]) -> Vec<T::Element> {
        splitting::roots(Ring { gf: self, kernel }, &self.size, coefficients)
    }

    fn cyclic_product(
        self,
        kernel: Kernel,
        left: &Matrix<'_, T::Element>,
        right: &Matrix<'_, T::Element>,
        len: usize,
    ) -> Option<Rows<Self>> {
        self.transforms.product(Ring { gf: self, kernel }, left, right, len)
    }
}

pub struct OneLane<'a, T>(&'a T);

impl<T> Clone for OneLane<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for OneLane<'_, T> {}

impl<T: FiniteField> Vectors<&Scalars<T>> for OneLane<'_, T> {
    type Vector = T::Element;
    type Multiplier = T::Element;
    type Factors = T::Element;

    #[inline(always)]
    fn zero(self) -> T::Element {
        T::Element::default()
    }

    #[inline(always)]
    fn load_from(self, elements: &[T::Element]) -> T::Element {
        elements[0]
    }

    #[inline(always)]
    fn load_partial(self, elements: &[T::Element]) -> T::Element {
        elements.first().copied().unwrap_or_default()
    }

    #[inline(always)]
    fn store_to(self, element: T::Element, elements: &mut [T::Element]) {
        elements[0] = element;
    }

    #[inline(always)]
    fn store_partial(self, element: T::Element, elements: &mut [T::Element]) {
        if let Some(first) = elements.first_mut() {
            *first = element;
        }
    }

    #[inline(always)]
    fn add(self, a: T::Element, b: T::Element) -> T::Element {
        self.0.add(a, b)
    }

    #[inline(always)]
    fn sub(self, a: T::Element, b: T::Element) -> T::Element {
        self.0.sub(a, b)
    }

    #[inline(always)]
    fn multiplier(self, element: T::Element) -> T::Element {
        element
    }

    #[inline(always)]
    fn scale(self, element: T::Element, multiplier: &T::Element) -> T::Element {
        self.0.mul(element, *multiplier)
    }

    #[inline(always)]
    fn factors(self, element: T::Element) -> T::Element {
        element
    }

    #[inline(always)]
    fn mul(self, element: T::Element, factor: &T::Element) -> T::Element {
        self.0.mul(element, *factor)
    }
}

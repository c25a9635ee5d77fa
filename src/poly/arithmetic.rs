//! What an algorithm on polynomials needs of a field: scalars, and vectors of them.
//!
//! Each algorithm is written once, on a [`Ring`](super::ring::Ring) over any [`Arithmetic`]. Bytes are one
//! instance, and `fields` has the others. A field overrides a provided method only where it can do better.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt::Debug;

use rand::rngs::SmallRng;

use super::interleaved::Matrix;
use crate::field::{LANES, Row};
use crate::simd::{Kernel, Simd};

/// An element of a field. Its default is zero.
pub trait Element: Copy + Default + Eq + Debug + Send + Sync {
    #[inline(always)]
    fn is_zero(&self) -> bool {
        *self == Self::default()
    }
}

impl<E: Copy + Default + Eq + Debug + Send + Sync> Element for E {}

/// A vector in memory.
pub trait Block<E>: Copy {
    const LANES: usize;

    fn zero() -> Self;
    fn flatten(blocks: &[Self]) -> &[E];
    fn flatten_mut(blocks: &mut [Self]) -> &mut [E];

    #[inline(always)]
    fn lanes(&self) -> &[E] {
        Self::flatten(core::slice::from_ref(self))
    }

    /// Zeros, with room for so many elements.
    fn zeros(elements: usize) -> Vec<Self> {
        vec![Self::zero(); elements.div_ceil(Self::LANES)]
    }

    /// The elements, followed by zeros up to the end of a block.
    fn collect(elements: impl ExactSizeIterator<Item = E>) -> Vec<Self> {
        let mut blocks = Self::zeros(elements.len());
        for (lane, element) in Self::flatten_mut(&mut blocks).iter_mut().zip(elements) {
            *lane = element;
        }
        blocks
    }
}

impl<E: bytemuck::Pod> Block<E> for Row {
    const LANES: usize = LANES / size_of::<E>();

    #[inline(always)]
    fn zero() -> Self {
        Self::ZERO
    }

    #[inline(always)]
    fn flatten(blocks: &[Self]) -> &[E] {
        bytemuck::cast_slice(blocks)
    }

    #[inline(always)]
    fn flatten_mut(blocks: &mut [Self]) -> &mut [E] {
        bytemuck::cast_slice_mut(blocks)
    }
}

/// A field, as a value that is cheap to copy.
pub trait Arithmetic: Copy + Send + Sync {
    type Element: Element;
    type Block: Block<Self::Element>;
    type Vectors<S: Simd>: Vectors<Self>;

    /// Whether its vectors are those of a kernel. If not, they have one lane.
    const IS_VECTORISED: bool;
    /// Up to this many terms, the quadratic methods of division, evaluation and so on are the quickest.
    const SHORT_TERMS: usize;
    /// If the field is so small that all its polynomials are short, the other methods are not even compiled.
    const HAS_LONG_POLYNOMIALS: bool = Self::SHORT_TERMS < usize::MAX;
    /// Cutting a product by degree pays while the rows of its left and right factors have so many elements.
    const LONG_ROWS: [usize; 2];

    fn vectors<S: Simd>(self, s: S) -> Self::Vectors<S>;
    fn one(self) -> Self::Element;
    fn add(self, a: Self::Element, b: Self::Element) -> Self::Element;
    fn sub(self, a: Self::Element, b: Self::Element) -> Self::Element;
    fn mul(self, a: Self::Element, b: Self::Element) -> Self::Element;
    /// `a` must not be zero.
    fn inv(self, a: Self::Element) -> Self::Element;
    fn random(self, rng: &mut SmallRng) -> Self::Element;
    /// The m of a field of 2^m elements.
    fn binary_degree(self) -> Option<u32>;
    /// The distinct roots of a polynomial of low degree, which must not be zero.
    fn roots(self, kernel: Kernel, coefficients: &[Self::Element]) -> Vec<Self::Element>;

    #[inline(always)]
    fn neg(self, a: Self::Element) -> Self::Element {
        self.sub(Self::Element::default(), a)
    }

    /// -1/pivot. An element times this is the multiple of the pivot that cancels it.
    #[inline(always)]
    fn canceller(self, pivot: Self::Element) -> Self::Element {
        self.neg(self.inv(pivot))
    }

    /// Divides by the `divisors`, none of which is zero, with one inversion for all (Montgomery's trick).
    fn divide_each(self, elements: &mut [Self::Element], divisors: &[Self::Element]) {
        let mut product = self.one();
        for (element, &divisor) in elements.iter_mut().zip(divisors) {
            *element = self.mul(*element, product);
            product = self.mul(product, divisor);
        }
        let mut inverse = self.inv(product);
        for (element, &divisor) in elements.iter_mut().zip(divisors).rev() {
            *element = self.mul(*element, inverse);
            inverse = self.mul(inverse, divisor);
        }
    }

    /// C(n, k) for each n below `len`. Each column of Pascal's triangle sums up the one before.
    fn binomials(self, k: usize, len: usize) -> Vec<Self::Element> {
        let mut column = vec![self.one(); len];
        for _ in 0..k {
            let mut sum = Self::Element::default();
            for entry in &mut column {
                (*entry, sum) = (sum, self.add(sum, *entry));
            }
        }
        column
    }

    /// The values of a polynomial at the points, if the field has a way that beats the general ones.
    fn values(self, _: Kernel, _poly: &[Self::Element], _xs: &[Self::Element]) -> Option<Vec<Self::Element>> {
        None
    }

    /// `left·right` modulo x^len - 1, if the field has a transform of that length, and if it pays.
    /// `len` is a power of two.
    fn cyclic_product(
        self,
        _: Kernel,
        _left: &Matrix<'_, Self::Element>,
        _right: &Matrix<'_, Self::Element>,
        _len: usize,
    ) -> Option<Vec<Vec<Self::Element>>> {
        None
    }
}

/// Arithmetic on one block at a time, inside [`with_vectors!`]. The rules of `simd` on inlining apply.
pub trait Vectors<F: Arithmetic>: Copy {
    type Vector: Copy;
    /// One element, prepared to multiply every lane by.
    type Multiplier: Copy;
    /// One element for each lane, prepared likewise.
    type Factors: Copy;

    fn zero(self) -> Self::Vector;
    /// The elements must fill the vector. Any after that are ignored.
    fn load_from(self, elements: &[F::Element]) -> Self::Vector;
    /// Lanes without an element are zero.
    fn load_partial(self, elements: &[F::Element]) -> Self::Vector;
    fn store_to(self, vector: Self::Vector, elements: &mut [F::Element]);
    fn store_partial(self, vector: Self::Vector, elements: &mut [F::Element]);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn multiplier(self, element: F::Element) -> Self::Multiplier;
    fn scale(self, vector: Self::Vector, multiplier: &Self::Multiplier) -> Self::Vector;
    fn factors(self, vector: Self::Vector) -> Self::Factors;
    fn mul(self, vector: Self::Vector, factors: &Self::Factors) -> Self::Vector;

    /// The lanes of the two in turn. A field with several lanes and roots of unity must override it.
    #[cfg(feature = "fields")]
    fn zip(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        (a, b)
    }

    /// Undoes [`zip`](Self::zip).
    #[cfg(feature = "fields")]
    fn unzip(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector) {
        (a, b)
    }

    #[cfg_attr(optimized, inline(always))]
    fn load(self, block: &F::Block) -> Self::Vector {
        self.load_from(block.lanes())
    }

    #[cfg_attr(optimized, inline(always))]
    fn store(self, vector: Self::Vector, block: &mut F::Block) {
        self.store_to(vector, F::Block::flatten_mut(core::slice::from_mut(block)));
    }

    /// `sum + multiplier·vector`.
    #[cfg_attr(optimized, inline(always))]
    fn add_scaled(
        self,
        sum: Self::Vector,
        vector: Self::Vector,
        multiplier: &Self::Multiplier,
    ) -> Self::Vector {
        self.add(sum, self.scale(vector, multiplier))
    }
}

/// The elements in a vector of a field.
pub const fn lanes<F: Arithmetic>() -> usize {
    F::Block::LANES
}

/// `with_vectors!(F, ring, |v| work)` runs `work` with the [`Vectors`] of a ring over the field `F`.
/// It is compiled for each kernel only if the field is vectorised.
macro_rules! with_vectors {
    ($field:ty, $ring:expr, |$v:ident| $work:expr) => {
        if <$field as $crate::poly::Arithmetic>::IS_VECTORISED {
            $crate::simd::dispatch!($ring.kernel, |s| {
                let $v = $crate::poly::Arithmetic::vectors($ring.gf, s);
                $work
            })
        } else {
            let $v = $crate::poly::Arithmetic::vectors($ring.gf, $crate::simd::Table);
            $work
        }
    };
}
pub(crate) use with_vectors;

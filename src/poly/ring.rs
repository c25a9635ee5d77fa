//! Where polynomials have their coefficients.

use crate::field::Gf;
use crate::simd::Kernel;

/// A field, by default a working field of bytes, and the kernel that computes in it.
#[derive(Clone, Copy, Debug)]
pub struct Ring<F = &'static Gf> {
    pub gf: F,
    pub kernel: Kernel,
}

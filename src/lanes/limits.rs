//! How much a word may be corrected, for symbols of any width.

#[derive(Clone, Copy)]
pub struct Limits {
    /// The most errors. It is at most half of `usable_parity`.
    pub radius: usize,
    /// The most that twice the errors and the erasures may add up to: n - k, less the reserve.
    pub usable_parity: usize,
}

impl Limits {
    pub fn new(radius: usize, usable_parity: usize) -> Self {
        Self { radius: radius.min(usable_parity / 2), usable_parity }
    }

    /// The most errors beside so many erasures, or `None` if the erasures alone are too many.
    #[inline(always)]
    pub fn radius_beside(self, erasures: usize) -> Option<usize> {
        self.usable_parity.checked_sub(erasures).map(|left| self.radius.min(left / 2))
    }
}

//! The extended Euclidean algorithm, with the half-GCD for long polynomials.
//!
//! The quotients that lower the degree by d in all depend only on the top 2d + 1 terms. So half of them
//! are found from short polynomials, applied as one matrix, and the other half found from the result.

use alloc::vec::Vec;

use super::arithmetic::Arithmetic;
use super::ring::Ring;
use super::stepwise::{Done, EuclidRow};
use super::univariate::{Poly, PolyOver};

/// Two polynomials, or the two interleaved rows of a matrix. The older comes first.
type Pair<F> = [PolyOver<F>; 2];

impl<F: Arithmetic> Ring<F> {
    /// Runs the algorithm until its newest row has no remainder, or numbers of terms that are `done`.
    /// Returns the last two rows, the newest second. `b` must be shorter than `a`. A row that is done must
    /// stay so with a shorter remainder or a longer cofactor.
    pub fn euclid(self, a: &PolyOver<F>, b: &PolyOver<F>, done: Done<'_>) -> [EuclidRow<PolyOver<F>>; 2] {
        let one = [self.gf.one()];
        if !F::HAS_LONG_POLYNOMIALS || a.len() <= F::SHORT_TERMS {
            let rows =
                [EuclidRow { remainder: &a[..], cofactor: &[] }, EuclidRow { remainder: b, cofactor: &one }];
            return self.euclid_stepwise(rows, 1, done);
        }
        // The row whose remainder is `drop` degrees below `a` has at most that many terms in its cofactor.
        let goes_on = |&drop: &usize| !done(EuclidRow { remainder: a.len() - drop, cofactor: drop });
        let steps = self.half_gcd(a, b, (1..a.len()).take_while(goes_on).count());
        let mut remainders = self.apply(&steps, &[a, b], 1);
        let mut cofactors = self.apply(&steps, &[&[][..], &one], 1);
        while !remainders[1].is_empty()
            && !done(EuclidRow { remainder: remainders[1].len(), cofactor: cofactors[1].len() })
        {
            self.divide_once(&mut remainders, &mut cofactors, 1);
        }
        let ([older, newer], [older_cofactor, newer_cofactor]) = (remainders, cofactors);
        [
            EuclidRow { remainder: older, cofactor: older_cofactor },
            EuclidRow { remainder: newer, cofactor: newer_cofactor },
        ]
    }

    fn apply(self, steps: &Pair<F>, rows: &[impl AsRef<[F::Element]>; 2], columns: usize) -> Pair<F> {
        let mut product = self.matrix_product(steps, rows, columns).into_iter();
        core::array::from_fn(|_| Poly::new(product.next().unwrap_or_default()))
    }

    /// One step of the algorithm. The cofactors have so many columns.
    fn divide_once(self, remainders: &mut Pair<F>, cofactors: &mut Pair<F>, columns: usize) {
        let (quotient, remainder) = self.divide(&remainders[0], &remainders[1]);
        remainders[0] = remainder;
        remainders.swap(0, 1);
        let multiple = self.matrix_product(&[quotient], &cofactors[1..], columns);
        cofactors[0].subtract(self, &multiple[0]);
        cofactors.swap(0, 1);
    }

    /// The matrix of the steps up to the first remainder that is more than `drop` degrees below `a`.
    fn half_gcd(self, a: &PolyOver<F>, b: &PolyOver<F>, drop: usize) -> Pair<F> {
        let unseen = a.len().saturating_sub(2 * drop + 1);
        let tops = [a.above(unseen), b.above(unseen)];
        let len = tops[0].len();
        let is_far_enough = |terms: usize| terms == 0 || terms + drop < len;
        if 2 * drop <= F::SHORT_TERMS || is_far_enough(tops[1].len()) {
            let identity = Vec::from_iter((0..2).map(|column| self.monomial(column)));
            let rows =
                [0, 1].map(|row| EuclidRow { remainder: &tops[row][..], cofactor: &identity[row][..] });
            return self
                .euclid_stepwise(rows, 2, &|row| is_far_enough(row.remainder))
                .map(|row| row.cofactor);
        }
        let mut first = self.half_gcd(&tops[0], &tops[1], drop / 2);
        let mut remainders = self.apply(&first, &tops, 1);
        if is_far_enough(remainders[1].len()) {
            return first;
        }
        self.divide_once(&mut remainders, &mut first, 2);
        let dropped = len - remainders[0].len();
        let second = self.half_gcd(&remainders[0], &remainders[1], drop - dropped);
        self.apply(&second, &first, 2)
    }
}

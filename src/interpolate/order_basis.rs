//! The key equations as simultaneous Hermite-Padé approximation.
//!
//! Mirror the cofactors, and let N be the most terms that one has. Equation b then says that a
//! combination of syndrome series equals some polynomial of N - 1 terms, up to order N - 1 plus the
//! degree of its modulus. Those polynomials are unknowns too.
//!
//! A few long equations are balanced as Zhou and Labahn do, by Storjohann's transformation: each is
//! cut into overlapping windows, with an unknown polynomial for each, so that the order is in
//! proportion to N. Their later rounds find the rows of higher degree, which are of no use here.

use alloc::vec;
use alloc::vec::Vec;

use super::approximants::Approximation;
use super::key_equations::KeyEquations;
use super::module::deinterleave;
use super::presolve::Presolved;
use super::problem::Bivariate;
use crate::poly::{Arithmetic, Poly, PolyOver};

/// A window has up to this many times N conditions. Shorter ones add more unknowns than they save.
const WINDOW_RATIO: usize = 4;

/// Some of the terms that must vanish in one equation.
struct Window {
    equation: usize,
    start: usize,
    len: usize,
}

fn windows(key: &KeyEquations<impl Arithmetic>, longest: usize) -> Vec<Window> {
    let cut = |equation: usize| {
        let terms = key.modulus(equation).len() - 1;
        let len = terms.div_ceil(terms.div_ceil(WINDOW_RATIO * longest));
        (0..terms).step_by(len).map(move |start| Window { equation, start, len: len.min(terms - start) })
    };
    (0..key.multiplicity).flat_map(cut).collect()
}

pub fn solve<F: Arithmetic>(presolved: &Presolved<'_, F>) -> Bivariate<F::Element> {
    let key = KeyEquations::new(presolved);
    let longest = presolved.most_slack();
    let windows = windows(&key, longest);
    let orders = Vec::from_iter(windows.iter().map(|window| longest - 1 + window.len));
    let len = orders.iter().copied().max().unwrap_or(0) * windows.len();

    let series_of = |(j, &slack): (usize, &usize)| {
        let mut series = vec![F::Element::default(); len];
        let delay = longest - slack;
        let syndromes = key.syndromes(&presolved.factors[j], j, key.modulus(0).len() + slack);
        for (column, (window, &order)) in windows.iter().zip(&orders).enumerate() {
            for term in delay..order {
                series[term * windows.len() + column] =
                    syndromes[(window.start + term - delay) * key.multiplicity + window.equation];
            }
        }
        series
    };
    let right_hand_sides = (0..windows.len()).map(|column| presolved.ring.monomial(column).to_vec());
    let series = Vec::from_iter(presolved.slack.iter().enumerate().map(series_of).chain(right_hand_sides));
    let slack = [&presolved.slack[..], &vec![longest - 1; windows.len()]].concat();

    let least = Approximation { ring: presolved.ring, orders: &orders }.least(&series, &slack);
    let mirror = |(mirrored, slack): (&PolyOver<F>, &usize)| {
        Poly::new(
            (0..(slack + 1).saturating_sub(least.slack[0])).rev().map(|i| mirrored.coefficient(i)).collect(),
        )
    };
    deinterleave(&least.rows[0], series.len()).iter().zip(&presolved.slack).map(mirror).collect()
}

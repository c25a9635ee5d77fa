//! The method of Koetter and Vardy.
//!
//! Each likely symbol becomes a point, with a multiplicity in proportion to its probability. The
//! proportion is the largest that the budget allows. A codeword is a root of Q when the
//! multiplicities of its symbols add up to more than the weighted degree of Q.

use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::code::{Set, Working};
use crate::field::LANES;
use crate::interpolate::{Point, Problem, Reencoded, Solver, Translation, conditions};
use crate::list::cost::{self, Cost, System};
use crate::list::series_roots;
use crate::poly::Poly;

/// The multiplicity of a certain symbol, whatever the budget.
const MAX_MULTIPLICITY: f32 = 64.0;

/// The codewords that are roots of Q. There is a row of probabilities for each position.
pub fn codewords(code: &Working, probabilities: &[f32], budget: u64) -> Vec<Vec<u8>> {
    let ring = code.ring;
    let point = |(index, &probability): (usize, &f32)| {
        let position = index / ring.gf.size();
        let symbol = (index % ring.gf.size()) as u8;
        (probability, code.points[position], ring.gf.div(code.inward.at(symbol), code.multipliers[position]))
    };
    let mut likely: Vec<_> = probabilities
        .iter()
        .enumerate()
        .filter(|entry| entry.1 * MAX_MULTIPLICITY >= 1.0)
        .map(point)
        .collect();
    likely.sort_by_key(|&(probability, ..)| Reverse(probability.to_bits()));

    let mut affordable = 0.0;
    let mut too_much = MAX_MULTIPLICITY;
    for _ in 0..12 {
        let scale = (affordable + too_much) / 2.0;
        let cost = estimate(&pose(&likely, scale, code.data_len()), code.data_len());
        *(if cost < cost::UNAFFORDABLE && cost.0 <= budget { &mut affordable } else { &mut too_much }) =
            scale;
    }
    let problem = pose(&likely, affordable, code.data_len());
    if problem.points.is_empty() {
        return Vec::new();
    }

    let chosen = problem.lone_points(code.data_len());
    let reencoded = Reencoded::new(ring, Translation::through(ring, problem, &chosen));
    let q = reencoded.solve(ring, Solver::Koetter);
    let is_root = |root: &Poly| {
        let horner = |sum: Poly, part: &Poly| {
            let mut next = part.clone();
            next.add_product(ring, &sum, root);
            next
        };
        q.iter().rev().fold(Poly::ZERO, horner).is_empty()
    };
    let codeword = |mut message: Poly| {
        message.add(ring, &reencoded.shift);
        code.codeword(&message)
    };
    series_roots(ring, &q, code.data_len(), |_| true).into_iter().filter(is_root).map(codeword).collect()
}

/// Multiplicities floor(scale·probability), which is where Koetter and Vardy's greedy assignment
/// passes, with the least degree bound that leaves a solution.
fn pose(likely: &[(f32, u8, u8)], scale: f32, dimension: usize) -> Problem {
    let points = likely.iter().map(|&(probability, x, y)| Point {
        x,
        y,
        multiplicity: (scale * probability) as usize,
    });
    // With k = 1 a weight of zero would make the list size as large as the number of conditions.
    let weight = (dimension - 1).max(1);
    let mut problem = Problem {
        points: points.take_while(|point| point.multiplicity > 0).collect(),
        poles: Vec::new(),
        list_size: 0,
        bound: 0,
        weight: weight as isize,
    };
    // With list size l, and one term in its last coefficient, there are `unknowns` terms in all.
    let conditions = problem.conditions();
    let mut unknowns = 1;
    while unknowns + (problem.list_size + 1) * (weight - 1) <= conditions {
        problem.list_size += 1;
        unknowns += problem.list_size * weight + 1;
    }
    let more_terms = (conditions + 1).saturating_sub(unknowns).div_ceil(problem.list_size + 1);
    problem.bound = (problem.list_size * weight + 1 + more_terms) as isize;
    problem
}

fn estimate(problem: &Problem, dimension: usize) -> Cost {
    let reencoded = Set::from_iter(problem.lone_points(dimension).iter().map(|point| point.x));
    let rest = Vec::from_iter(problem.points.iter().filter(|point| !reencoded.contains(point.x)));
    let multiplicity = rest.first().map_or(0, |point| point.multiplicity);
    let vectors_of_order =
        |order: usize| rest.partition_point(|point| point.multiplicity > order).div_ceil(LANES);
    let system = System {
        conditions: rest.iter().map(|point| conditions(point.multiplicity)).sum(),
        // With equal multiplicities a step meets half of the vectors. Here most steps come early, and meet all.
        vectors: (0..multiplicity).map(|order| 2 * (order + 1) * vectors_of_order(order)).sum(),
        multiplicity,
        list_size: problem.list_size,
        reencoded: reencoded.len(),
    };
    let products =
        cost::cost(problem.bound as usize) * cost::cost((problem.list_size + 1) * (1 + dimension / 16));
    system.solving(Solver::Koetter, cost::Measure::Budget) + system.root_finding(dimension) + products
}

//! One locator for several words whose errors are at the same positions.
//!
//! It is the shortest linear recurrence that all their syndromes obey, by Schmidt and Sidorenko's form of
//! Berlekamp-Massey for several sequences. With I words it is determined up to I(n-k)/(I+1) positions.

use alloc::vec;
use alloc::vec::Vec;

use crate::code::{Set, Working};

/// The last recurrence that failed on one sequence before the length grew.
struct Earlier {
    terms: Vec<u8>,
    step: usize,
    discrepancy: u8,
}

/// The positions, if the shortest recurrence has at most `most` terms and as many roots among the points.
/// The sequences may differ in length.
pub fn shared_locator(code: &Working, sequences: &[Vec<u8>], most: usize) -> Option<Set> {
    let gf = code.ring.gf;
    let longest = sequences.iter().map(Vec::len).max()?;
    // The sequences are lined up at their ends. An earlier recurrence starts as zero, of length 0.
    let start =
        |sequence: &Vec<u8>| Earlier { terms: vec![0], step: longest - sequence.len(), discrepancy: 1 };
    let mut terms = vec![1];
    let mut earlier = Vec::from_iter(sequences.iter().map(start));
    for step in 1..=longest {
        for (sequence, earlier) in sequences.iter().zip(&mut earlier) {
            let seen = (step + sequence.len()).saturating_sub(longest);
            if seen < terms.len() {
                continue;
            }
            let products = terms.iter().zip(sequence[..seen].iter().rev());
            let discrepancy = products.fold(0, |sum, (&term, &syndrome)| sum ^ gf.mul(term, syndrome));
            if discrepancy == 0 {
                continue;
            }
            let shift = step - earlier.step;
            let old = terms.clone();
            terms.resize(terms.len().max(shift + earlier.terms.len()), 0);
            code.ring.add_scaled(
                &mut terms[shift..],
                &earlier.terms,
                gf.div(discrepancy, earlier.discrepancy),
            );
            if terms.len() > most + 1 {
                return None;
            } else if terms.len() > old.len() {
                *earlier = Earlier { terms: old, step, discrepancy };
            }
        }
    }
    terms.reverse();
    let values = code.ring.evaluate(&terms);
    let roots =
        Set::from_flags((0..=255).zip(&code.points).map(|(position, &x)| (position, values.at(x) == 0)));
    Some(roots).filter(|roots| roots.len() + 1 == terms.len())
}

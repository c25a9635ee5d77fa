//! A matrix times one word: its syndromes, or its parity.

use alloc::vec::Vec;

use super::bit_planes::BitPlanes;
use super::columns::Columns;
use super::dots::Dots;
use super::remainder::Remainder;
use super::thirds::Thirds;
use crate::code::Working;
use crate::field::{LANES, Row};
use crate::poly::rows_as_bytes_mut;

/// Up to 256 symbols, one to a lane.
pub type Symbols = [Row; 4];

/// It takes the user's symbols, and gives symbols of the working field.
#[derive(Clone, Debug)]
pub enum Transform {
    Columns(Columns),
    Thirds(Thirds),
    Dots(Dots),
    BitPlanes(BitPlanes),
    /// Only for syndromes.
    Remainder(Remainder),
}

impl Transform {
    /// `rows` has the entries of each output in turn, with zeros up to a whole number of vectors.
    pub fn new(code: &Working, rows: Vec<Row>, inputs: usize) -> Self {
        let by_output = Vec::from_iter(rows.chunks(inputs.div_ceil(LANES)));
        let outputs = by_output.len();
        if Remainder::suits(code) {
            return Self::Remainder(Remainder::new(code, &by_output));
        }
        if code.ring.kernel.is_scalar() {
            return Self::BitPlanes(BitPlanes::new(&by_output, 0, inputs));
        }
        let columns = Columns::cycles(outputs, inputs);
        let thirds = Thirds::cycles(outputs);
        if Dots::cycles(code.ring, outputs, inputs).is_some_and(|dots| dots < columns.min(thirds)) {
            Self::Dots(Dots::new(code, &by_output, inputs))
        } else if thirds < columns
            && let Some(thirds) = Thirds::new(code, &by_output, inputs)
        {
            Self::Thirds(thirds)
        } else {
            Self::Columns(Columns::new(code, &by_output, inputs))
        }
    }

    /// Writes the outputs over zeros. Too few symbols are a shortened word.
    #[inline(always)]
    pub fn apply(&self, code: &Working, symbols: &[u8], outputs: &mut Symbols) {
        let bytes = rows_as_bytes_mut(outputs);
        match self {
            Self::Columns(columns) => columns.apply(code.ring, symbols, bytes),
            Self::Thirds(thirds) => thirds.apply(code.ring, symbols, bytes),
            Self::Dots(dots) => dots.apply(code.ring, symbols, bytes),
            Self::BitPlanes(matrix) => matrix.apply(code, symbols, outputs),
            Self::Remainder(remainder) => remainder.write_syndromes(code, symbols, outputs),
        }
    }
}

//! What the steps look up about a code.

use super::slots::Packer;
use crate::code::Working;
use crate::field::{ByteTable, Maps};

/// Roots of the locator are the inverses z = 1/x of points, and z = 0 stands for x = 0.
#[derive(Clone, Debug)]
pub struct Tables {
    /// By position.
    pub points: ByteTable,
    pub inverse_points: ByteTable,
    /// By z: the position.
    pub positions: ByteTable,
    /// By z: what Forney's quotient is multiplied by, or zero if z belongs to no position.
    pub weights: ByteTable,
    pub packer: Packer,
    /// One map: from the working field to the user's symbols.
    pub outward: Maps,
}

impl Tables {
    pub fn new(code: &Working) -> Self {
        let gf = code.ring.gf;
        let zero = ByteTable::ZERO;
        let mut tables = Self {
            points: zero,
            inverse_points: zero,
            positions: zero,
            weights: zero,
            packer: Packer::new(),
            outward: code.as_map(&code.outward),
        };
        for (position, (&x, &check)) in code.points.iter().zip(&code.checks).enumerate() {
            let z = gf.inv(x);
            (tables.points.0[position], tables.inverse_points.0[position]) = (x, z);
            tables.positions.0[usize::from(z)] = position as u8;
            tables.weights.0[usize::from(z)] = gf.div(x.max(1), check);
        }
        tables
    }
}

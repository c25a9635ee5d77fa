//! Scalar arithmetic, and the maps that multiply vectors by constants.

use alloc::vec;
use alloc::vec::Vec;

use super::field::Field;
use crate::field::{Linear, Maps};

/// Symbols, or whole rows of them, that can be added and scaled.
pub trait Space {
    type Item: Copy;

    fn sum(&self, a: &Self::Item, b: &Self::Item) -> Self::Item;
    fn scaled(&self, item: &Self::Item, factor: u16) -> Self::Item;
}

#[derive(Clone)]
pub struct Gf {
    pub bits: u32,
    /// The number of units, 2^m - 1.
    pub units: u32,
    /// That of zero is twice the number of units, and `exp` is zero from there up, so products need no branch.
    log: Vec<u32>,
    exp: Vec<u16>,
    /// Four maps for each low byte of a constant, and then for each high byte: from each plane to each.
    pub scalings: Maps,
}

impl Gf {
    pub fn new(field: Field) -> Self {
        let units = field.size() - 1;
        let generator = (2..).find(|&element| field.order(element) == units).unwrap_or(2);
        let mut log = vec![2 * units as u32; field.size()];
        let mut exp = vec![0; 4 * field.size()];
        let mut power = 1;
        for exponent in 0..units {
            (log[usize::from(power)], exp[exponent], exp[units + exponent]) = (exponent as u32, power, power);
            power = field.mul(power, generator);
        }
        let mut gf = Self { bits: field.bits(), units: units as u32, log, exp, scalings: Maps::default() };
        let map = |constant: u16, (from, to): (u32, u32)| {
            Linear::from_fn((gf.bits - from).min(8), |byte| {
                (gf.mul(constant, u16::from(byte) << from) >> to) as u8
            })
        };
        let constants = (0..256).chain((0..=units as u16).step_by(256));
        gf.scalings = constants
            .flat_map(|constant| [(0, 0), (8, 0), (0, 8), (8, 8)].map(|planes| map(constant, planes)))
            .collect();
        gf
    }

    #[inline(always)]
    pub fn log(&self, a: u16) -> u32 {
        self.log[usize::from(a)]
    }

    /// Of a sum of up to two logarithms.
    #[inline(always)]
    pub fn exp(&self, log: u32) -> u16 {
        self.exp[log as usize]
    }

    /// For a sum of two logarithms of units.
    #[inline(always)]
    pub fn reduce(&self, log: u32) -> u32 {
        log.min(log.wrapping_sub(self.units))
    }

    /// The logarithm of a unit's power.
    #[inline(always)]
    pub fn log_of_power(&self, log: u32, exponent: usize) -> u32 {
        (u64::from(log) * exponent as u64 % u64::from(self.units)) as u32
    }

    #[inline(always)]
    pub fn mul(&self, a: u16, b: u16) -> u16 {
        self.exp(self.log(a) + self.log(b))
    }

    /// `a` must not be zero.
    #[inline(always)]
    pub fn inv(&self, a: u16) -> u16 {
        self.exp(self.units - self.log(a))
    }
}

impl Space for Gf {
    type Item = u16;

    #[inline(always)]
    fn sum(&self, a: &u16, b: &u16) -> u16 {
        a ^ b
    }

    #[inline(always)]
    fn scaled(&self, item: &u16, factor: u16) -> u16 {
        self.mul(*item, factor)
    }
}

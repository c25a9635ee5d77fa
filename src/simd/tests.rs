//! Every vector operation on every kernel, against plain arithmetic on bytes.

use alloc::vec::Vec;
use core::array::from_fn;

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::field::{ByteTable, Field, Gf, LANES, Row};

fn lanes(value: impl FnMut(usize) -> u8) -> Row {
    Row(from_fn(value))
}

#[inline(always)]
fn check_integer_operations<S: Simd>(s: S, a: Row, b: Row, table: &ByteTable) {
    let (x, y) = (s.load(&a), s.load(&b));
    let zip = |operation: fn(u8, u8) -> u8| lanes(|i| operation(a.0[i], b.0[i]));
    let bits =
        |holds: fn(u8, u8) -> bool| (0..LANES).map(|i| u64::from(holds(a.0[i], b.0[i])) << i).sum::<u64>();
    assert_eq!((x + y).to_row(), zip(|a, b| a ^ b));
    assert_eq!((x & y).to_row(), zip(|a, b| a & b));
    assert_eq!((x | y).to_row(), zip(|a, b| a | b));
    assert_eq!(x.wrapping_sub(y).to_row(), zip(u8::wrapping_sub));
    assert_eq!(x.saturating_add(y).to_row(), zip(u8::saturating_add));
    assert_eq!(x.min(y).to_row(), zip(Ord::min));
    assert_eq!(x.high_nibbles().to_row(), zip(|a, _| a >> 4));
    assert_eq!((!x.equals(y)).bits(), bits(|a, b| a != b));
    assert_eq!((x.at_most(y) & x.has_bit(s.splat(128))).bits(), bits(|a, b| a <= b && a >= 128));
    assert_eq!((x.at_most(y) | x.has_bit(s.splat(2))).bits(), bits(|a, b| a <= b || a & 2 != 0));
    assert_eq!(x.at_most(y).select(y, x).to_row(), zip(Ord::max));
    assert_eq!(x.at_most(y).increment(x & s.splat(7)).to_row(), zip(|a, b| (a & 7) + u8::from(a <= b)));
    assert_eq!(
        x.at_most(y).flag(x & s.splat(7), s.splat(8)).to_row(),
        zip(|a, b| a & 7 | u8::from(a <= b) << 3)
    );
    assert_eq!(s.look_up(table, 256, x).to_row(), lanes(|i| table.at(a.0[i])));
    let shuffled = lanes(|i| if b.0[i] > 127 { 0 } else { a.0[i / 16 * 16 + usize::from(b.0[i] & 15)] });
    assert_eq!(x.shuffle(y & s.splat(0x8f)).to_row(), shuffled);
    assert_eq!(x.shift_down(y).to_row(), lanes(|i| if i < 63 { a.0[i + 1] } else { b.0[0] }));
    assert_eq!(x.sum_of_blocks(), from_fn(|i| a.0[i] ^ a.0[i + 16] ^ a.0[i + 32] ^ a.0[i + 48]));
    let mut sum = Row::ZERO;
    for part in s.parts() {
        let r = s.registers();
        r.store_part(r.load_part(&a.0, part) + r.load_part(&b.0, part), &mut sum, part);
    }
    assert_eq!(sum, zip(|a, b| a ^ b));
    assert_eq!(x.first_lane(), a.0[0]);
    let [first, second] = bytemuck::cast(a);
    assert_eq!(s.registers().join_tables(&first, &second).to_row(), a);
    assert_eq!(x.shuffle(y | s.splat(0x80)).to_row(), Row::ZERO);
}

#[inline(always)]
fn check_integers_of_32_bits<S: Simd>(s: S, a: Row, b: Row) {
    let (x, y) = (s.load(&a), s.load(&b));
    let [a, b]: [[u32; 16]; 2] = bytemuck::cast([a, b]);
    let row = |lane: &dyn Fn(usize) -> u32| bytemuck::cast::<[u32; 16], Row>(from_fn(lane));
    assert_eq!(x.minus(y).to_row(), row(&|i| a[i].wrapping_sub(b[i])));
    let modulo = row(&|i| a[i].wrapping_sub(b[i]).wrapping_add(if a[i] < b[i] { 929 } else { 0 }));
    assert_eq!(x.minus_modulo(y, x.filled_with(929)).to_row(), modulo);
    assert_eq!(x.minus_modulo(x, y).to_row(), Row::ZERO);
    assert_eq!(x.low_product(y).to_row(), row(&|i| a[i].wrapping_mul(b[i])));
    assert_eq!(x.high_product(y).to_row(), row(&|i| (u64::from(a[i]) * u64::from(b[i]) / (1 << 32)) as u32));
    let (first, second) = x.zip(y);
    assert_eq!([first.to_row(), second.to_row()], [0, 8].map(|start| row(&|i| [a, b][i % 2][start + i / 2])));
    let (even, odd) = first.unzip(second);
    assert_eq!([even.to_row(), odd.to_row()], [x.to_row(), y.to_row()]);
}

#[inline(always)]
fn check_shorts<S: Simd>(s: S, a: Row, b: Row) {
    let (x, y) = (s.load(&a), s.load(&b));
    let [a, b]: [[i16; 32]; 2] = bytemuck::cast([a, b]);
    let row = |lane: &dyn Fn(usize) -> i16| bytemuck::cast::<[i16; 32], Row>(from_fn(lane));
    assert_eq!(x.add_shorts(x.filled_with_short(-300)).to_row(), row(&|i| a[i].wrapping_add(-300)));
    assert_eq!(x.sub_shorts(y).to_row(), row(&|i| a[i].wrapping_sub(b[i])));
    assert_eq!(x.min_shorts(y).to_row(), row(&|i| a[i].min(b[i])));
    let (low, high) = x.interleave_shorts(y);
    assert_eq!(
        [low.to_row(), high.to_row()],
        [0, 4].map(|start| row(&|i| [a, b][i % 2][i / 8 * 8 + start + i % 8 / 2]))
    );
}

#[test]
fn integer_operations_match_scalars() {
    let mut rng = SmallRng::seed_from_u64(1);
    for kernel in Kernel::available() {
        for round in 0..200 {
            let a = lanes(|_| rng.random());
            let b = lanes(|i| if (i + round) % 5 == 0 { a.0[i] } else { rng.random() });
            let table = ByteTable(from_fn(|_| rng.random()));
            dispatch!(kernel, |s| check_integer_operations(s, a, b, &table));
            dispatch!(kernel, |s| check_integers_of_32_bits(s, a, b));
            dispatch!(kernel, |s| check_shorts(s, a, b));
        }
    }
}

#[inline(always)]
fn check_products<S: Simd, P: Products<S>>(s: S, p: P, gf: &'static Gf) {
    let field = Field::new(gf.polynomial).unwrap();
    assert_eq!(p.to_inner(s.splat(1)).to_row(), Row([1; LANES]));
    for block in 0..gf.size().div_ceil(LANES) {
        let a = lanes(|i| ((block * LANES + i) % gf.size()) as u8);
        let x = s.load(&a);
        assert_eq!(p.reciprocal(x).value().to_row(), lanes(|i| field.pow(a.0[i], gf.size() - 2)));
        for b in gf.elements() {
            let product = lanes(|i| field.mul(a.0[i], b));
            assert_eq!(s.map(x, &s.scalings(gf)[usize::from(b)]).to_row(), product);
            let mut split = [Row::ZERO; 2];
            s.split(x, &mut split);
            assert_eq!(s.map_split(&split, &s.scalings(gf)[usize::from(b)]).to_row(), product);
            assert_eq!(p.scale(x, p.factor(s.splat(b))).to_row(), product);
            let (inner, y) = (p.inner(), p.to_inner(s.splat(b)));
            assert_eq!(p.to_outer(inner.scale(p.to_inner(x), inner.factor(y))).to_row(), product);
            assert_eq!(
                p.mul(inner.factor(y), inner.reciprocal(p.to_inner(p.reciprocal(x).value()))).to_row(),
                product
            );
            let quotient = p.scale(s.load(&product), p.reciprocal(x)).to_row();
            assert_eq!(quotient, lanes(|i| if a.0[i] == 0 { 0 } else { b }));
        }
    }
}

#[test]
fn every_product_in_every_field_matches_shift_and_add() {
    for kernel in Kernel::available() {
        for gf in (2..=8).map(Gf::with_bits) {
            dispatch_products!(kernel, gf, |s, p| check_products(s, p, gf));
        }
    }
}

#[test]
fn partial_vectors_stay_inside_their_slices() {
    for kernel in Kernel::available() {
        for len in 0..=70 {
            let source: Vec<u8> = (1..=len).collect();
            let mut target = alloc::vec![0; source.len()];
            let loaded = dispatch!(kernel, |s| {
                let vector = s.registers().load_partial(&source);
                vector.store_partial(&mut target);
                vector.to_row()
            });
            assert_eq!(loaded, lanes(|i| source.get(i).copied().unwrap_or(0)));
            assert!(target.iter().zip(1..).all(|(&byte, i)| byte == if i <= 64 { i } else { 0 }));
        }
    }
}

#[test]
fn columns_are_transposed_at_every_stride() {
    let mut rng = SmallRng::seed_from_u64(2);
    for kernel in Kernel::available() {
        for stride in (1..40).chain([255, 1275]) {
            let bytes: Vec<u8> = (0..63 * stride + BLOCK).map(|_| rng.random()).collect();
            let mut rows = [Row::ZERO; BLOCK];
            dispatch!(kernel, |s| for part in s.parts() {
                for (row, vector) in rows.iter_mut().zip(load_columns(s, &bytes, stride, part)) {
                    s.registers().store_part(vector, row, part);
                }
            });
            assert_eq!(rows, from_fn(|column| lanes(|word| bytes[word * stride + column])));
        }
    }
}

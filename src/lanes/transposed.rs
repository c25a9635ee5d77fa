//! Brings the words of a slab into lanes, and their parity out again.

use alloc::vec::Vec;
use core::ops::Range;

use bytemuck::Pod;

use super::layout::Layout;
use super::tile::{Slab, Tile};
use crate::field::{LANES, Row};
use crate::parallel::Part;
use crate::simd::{
    BLOCK, Kernel, Lookahead, Mask, Registers, Simd, Vector, dispatch, load_columns, prefetch,
    transpose_blocks, unroll,
};

/// A slab in lanes: symbol p of group g is in row `p·stride + g`. Unused lanes are zero. A symbol of two
/// bytes takes two such rows.
#[derive(Default)]
pub struct Transposed {
    pub rows: Vec<Row>,
    /// The next slab. Each is read across its words, which no hardware prefetcher follows.
    pub ahead: Lookahead,
    /// A copy of bytes that are too few to be read as 64 lanes.
    padded: Vec<u8>,
    /// For rows that are fewer than a block, or that do not follow each other.
    staged: Vec<Row>,
}

/// Symbols that are moved together. Each lane has `len` of them, and one of the two steps is 1.
struct Section {
    buffer: usize,
    start: usize,
    len: usize,
    symbol_step: usize,
    lane_step: usize,
    first_row: usize,
    row_step: usize,
}

/// Those that hold these positions of a slab.
#[inline(always)]
fn for_each_section(layout: Layout, slab: Slab, positions: &Range<usize>, mut work: impl FnMut(Section)) {
    let depth = layout.depth;
    let frame_lens = layout.frame_lens();
    // Where each lane has a frame, the rows of its table are one section.
    let is_table = |step: usize| slab.groups > 1 && step > 1;
    if is_table(layout.runs(slab.first)[0].step) {
        let held = if layout.is_apart { layout.data_positions() } else { 0..layout.word_len };
        let first_held = held.start * depth + layout.short_words;
        let rows = first_held.max(positions.start * depth)..held.end.min(positions.end) * depth;
        if !rows.is_empty() {
            work(Section {
                buffer: 0,
                start: slab.first / depth * frame_lens[0] + rows.start - first_held,
                len: rows.len(),
                symbol_step: 1,
                lane_step: frame_lens[0],
                first_row: rows.start,
                row_step: 1,
            });
        }
        if !layout.is_apart {
            return;
        }
    }
    for group in 0..slab.groups {
        for whole in layout.runs(slab.word(group, 0)).iter().filter(|run| !is_table(run.step)) {
            let Some(run) = whole.within(positions) else { continue };
            work(Section {
                buffer: run.buffer,
                start: run.start,
                len: run.positions.len(),
                symbol_step: run.step,
                lane_step: match run.step {
                    _ if slab.groups == depth => frame_lens[run.buffer],
                    1 => whole.positions.len(),
                    _ => 1,
                },
                first_row: run.positions.start * layout.stride() + group,
                row_step: layout.stride(),
            });
        }
    }
}

impl Transposed {
    /// Takes these positions of a slab's words.
    pub fn load<B: Part<Item: Pod>>(
        &mut self,
        kernel: Kernel,
        tile: &Tile<B>,
        slab: Slab,
        positions: Range<usize>,
    ) {
        let layout = tile.layout;
        let size = size_of::<B::Item>();
        self.rows.resize(layout.word_len * layout.stride() * size, Row::ZERO);
        for_each_section(layout, slab, &positions, |section| {
            let symbols = &tile.buffers[section.buffer];
            if section.symbol_step == 1 {
                return self.transpose(kernel, bytemuck::cast_slice(symbols), size, slab.lanes, &section);
            }
            let rows =
                self.rows[section.first_row * size..].chunks_mut(section.row_step * size).take(section.len);
            if tile.rows.is_empty() {
                copy_rows(
                    kernel,
                    slab.lanes,
                    |index| &symbols[section.start + index * section.symbol_step..],
                    rows,
                );
            } else {
                let first = if layout.is_apart { 0 } else { positions.start };
                copy_rows(kernel, slab.lanes, |index| &tile.rows[first + index][slab.first..], rows);
            }
        });
        if layout.short_words > 0 {
            self.open_gap(layout, slab, size);
        }
    }

    /// Gives the short words their leading zero.
    fn open_gap(&mut self, layout: Layout, slab: Slab, size: usize) {
        if slab.groups == 1 {
            return self.rows[..layout.first_position(slab.first) * size].fill(Row::ZERO);
        }
        let gap = layout.short_words * size;
        let width = layout.depth * size;
        if layout.has_late_gap() {
            let last = (layout.data_len - 1) * width;
            self.rows.copy_within(gap..gap + last, 0);
            for start in (0..last).step_by(width).rev() {
                self.rows.copy_within(start..start + gap, start + width);
            }
        }
        self.rows[..gap].fill(Row::ZERO);
    }

    /// For a section whose symbols follow each other, and have `size` bytes each.
    fn transpose(&mut self, kernel: Kernel, buffer: &[u8], size: usize, lanes: usize, section: &Section) {
        let pitch = section.lane_step * size;
        let len = section.len * size;
        let mut bytes = &buffer[section.start * size..];
        let ahead = Lookahead::new(bytes, LANES * pitch..2 * LANES * pitch);
        if section.buffer == 0 {
            self.ahead = ahead;
        } else if section.first_row.is_multiple_of(section.row_step) {
            self.ahead.then(ahead);
        }
        let needed = (LANES - 1) * pitch + len.max(BLOCK);
        if lanes < LANES || bytes.len() < needed {
            self.padded.clear();
            self.padded.reserve(needed);
            self.padded.extend_from_slice(&bytes[..(lanes - 1) * pitch + len]);
            self.padded.resize(needed, 0);
            bytes = &self.padded;
        }
        let rows = &mut self.rows[section.first_row * size..];
        let is_staged = len < BLOCK || section.row_step > 1;
        let target = if is_staged {
            self.staged.resize(len.max(BLOCK), Row::ZERO);
            &mut self.staged[..]
        } else {
            &mut rows[..len]
        };
        dispatch!(kernel, |s| transpose_in(s, bytes, pitch, target, &mut self.ahead));
        if is_staged {
            for (index, row) in self.staged[..len].iter().enumerate() {
                rows[(index >> (size - 1)) * section.row_step * size + (index & (size - 1))] = *row;
            }
        }
    }

    /// Writes the parity of a slab's words.
    pub fn store_parity(&mut self, kernel: Kernel, tile: &mut Tile<&mut [u8]>, slab: Slab) {
        let positions = tile.layout.parity_positions();
        for_each_section(tile.layout, slab, &positions, |section| {
            let Section { start, len, row_step, lane_step, .. } = section;
            let rows = &self.rows[section.first_row..];
            let spaced = rows.iter().step_by(row_step).take(len);
            let write = |(target, row): (&mut [u8], &Row)| match target[..slab.lanes].first_chunk_mut() {
                Some(whole) => *whole = row.0,
                None => target[..slab.lanes].copy_from_slice(&row.0[..slab.lanes]),
            };
            if section.symbol_step > 1 && !tile.rows.is_empty() {
                let targets = tile.rows[positions.start..].iter_mut().map(|row| &mut row[slab.first..]);
                return targets.zip(spaced).for_each(write);
            }
            let bytes = &mut tile.buffers[section.buffer][start..];
            if section.symbol_step > 1 {
                return bytes.chunks_mut(section.symbol_step).zip(spaced).for_each(write);
            }
            let rows = if len < BLOCK || row_step > 1 {
                self.staged.clear();
                self.staged.extend(spaced);
                self.staged.resize(len.max(BLOCK), Row::ZERO);
                &self.staged
            } else {
                &rows[..len]
            };
            let end = bytes.len().min(slab.lanes * lane_step);
            dispatch!(kernel, |s| transpose_out(s, rows, len, &mut bytes[..end], lane_step));
        });
    }
}

fn copy_rows<'a, 'b, T: Pod>(
    kernel: Kernel,
    lanes: usize,
    source: impl Fn(usize) -> &'a [T],
    rows: impl Iterator<Item = &'b mut [Row]>,
) {
    if size_of::<T>() == 2 {
        for (index, planes) in rows.enumerate() {
            let [mut first, mut second] = [Row::ZERO; 2];
            let symbols: &[[u8; 2]] = bytemuck::cast_slice(&source(index)[..lanes]);
            for ((first, second), symbol) in first.0.iter_mut().zip(&mut second.0).zip(symbols) {
                [*first, *second] = *symbol;
            }
            planes[..2].copy_from_slice(&[first, second]);
        }
        return;
    }
    dispatch!(kernel, |s| {
        let is_used = s.load(&Row::NUMBERS).at_most(s.splat(lanes as u8 - 1));
        for (index, row) in rows.enumerate() {
            let bytes = bytemuck::cast_slice(source(index));
            prefetch(bytes, 2 * LANES);
            is_used.select(s.registers().load_partial(bytes), s.zero()).store(&mut row[0].0);
        }
    });
}

#[inline(always)]
fn transpose_in<S: Simd>(s: S, bytes: &[u8], pitch: usize, rows: &mut [Row], ahead: &mut Lookahead) {
    for column in (0..rows.len()).step_by(BLOCK) {
        ahead.fetch_some();
        let column = column.min(rows.len() - BLOCK);
        let rows = &mut rows[column..column + BLOCK];
        for part in s.parts() {
            let vectors = load_columns(s, &bytes[column..], pitch, part);
            unroll!(i in 0..16 => { s.registers().store_part(vectors[i], &mut rows[i], part); });
        }
    }
}

/// Writes the first `len` rows of each lane, with the lanes `pitch` bytes apart. There must be a block of rows.
#[inline(always)]
fn transpose_out<S: Simd>(s: S, rows: &[Row], len: usize, bytes: &mut [u8], pitch: usize) {
    let mut blocks = [Row::ZERO; BLOCK];
    for column in (0..rows.len()).step_by(BLOCK).map(|column| column.min(rows.len() - BLOCK)) {
        let source = &rows[column..column + BLOCK];
        for part in s.parts() {
            let mut vectors = [s.zero(); BLOCK];
            unroll!(i in 0..16 => { vectors[i] = s.registers().load_part(&source[i].0, part); });
            let vectors = transpose_blocks(vectors);
            unroll!(i in 0..16 => { s.registers().store_part(vectors[i], &mut blocks[i], part); });
        }
        write_blocks(&blocks, len.min(BLOCK), &mut bytes[column..], pitch);
    }
}

/// Lane 16q + i is quarter q of block i.
fn write_blocks(blocks: &[Row; BLOCK], len: usize, bytes: &mut [u8], pitch: usize) {
    let kept = u128::MAX.unbounded_shl(8 * len as u32);
    for (lane, target) in bytes.chunks_mut(pitch).enumerate().take(LANES) {
        let block = &blocks[lane % BLOCK].0.as_chunks::<BLOCK>().0[lane / BLOCK % 4];
        match target.first_chunk_mut() {
            Some(target) if len == BLOCK => *target = *block,
            // Quicker than a copy of a few bytes.
            Some(target) => {
                *target = (u128::from_le_bytes(*target) & kept | u128::from_le_bytes(*block)).to_le_bytes()
            }
            None => target[..len].copy_from_slice(&block[..len]),
        }
    }
}

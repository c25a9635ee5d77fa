//! One word by libfec's conventions: padding, arrays of `int`, and positions that go in and out.

use std::ffi::{c_int, c_uint};

use farsight::wide;

use crate::shared::SharedCodec;
use crate::{items, store};

/// What this file needs of a codec, for either width of symbol.
pub trait Words {
    type Symbol: Copy + Default + PartialEq + Into<c_uint> + TryFrom<c_uint>;
    fn encode(&self, word: &mut [Self::Symbol]) -> Option<()>;
    /// The number of symbols that changed.
    fn decode(&self, word: &mut [Self::Symbol], erased: &[usize]) -> Option<usize>;
}

impl Words for SharedCodec {
    type Symbol = u8;

    fn encode(&self, word: &mut [u8]) -> Option<()> {
        self.encode(word)
    }

    fn decode(&self, word: &mut [u8], erased: &[usize]) -> Option<usize> {
        let outcome = self.codec.decode_with_erasures(word, erased).ok()?;
        outcome.is_decoded().then(|| outcome.changed_symbols())
    }
}

impl Words for wide::Codec {
    type Symbol = u16;

    fn encode(&self, word: &mut [u16]) -> Option<()> {
        self.encode(word).ok()
    }

    fn decode(&self, word: &mut [u16], erased: &[usize]) -> Option<usize> {
        let outcome = self.decode_with_erasures(word, erased).ok()?;
        outcome.is_decoded().then(|| outcome.changed_symbols())
    }
}

#[derive(Clone, Copy)]
pub struct Shape {
    /// 2^m - 1: the length of a word with its padding, and the largest symbol.
    pub full_len: usize,
    pub parity_len: usize,
    pad: usize,
}

impl Shape {
    pub fn new(bits: c_int, parity_len: c_int, pad: c_int) -> Option<Self> {
        let full_len = (2..=16).contains(&bits).then(|| (1 << bits) - 1)?;
        let shape = Self { full_len, parity_len: parity_len.try_into().ok()?, pad: pad.try_into().ok()? };
        (shape.parity_len + shape.pad < full_len).then_some(shape)
    }

    pub fn word_len(self) -> usize {
        self.full_len - self.pad
    }

    /// # Safety
    /// Each pointer is null, or valid for the data or the parity of a word.
    pub unsafe fn encode<W: Words, C>(self, codec: &W, data: *const C, parity: *mut C) -> Option<()>
    where
        C: Copy + Into<c_uint> + From<W::Symbol>,
    {
        let data_len = self.word_len() - self.parity_len;
        // The call cannot fail, so bits outside the field are ignored.
        let symbol =
            |&item: &C| W::Symbol::try_from(item.into() & self.full_len as c_uint).unwrap_or_default();
        let mut word = Vec::with_capacity(self.word_len());
        // SAFETY: the caller's promise.
        word.extend(unsafe { items(data, data_len) }?.iter().map(symbol));
        word.resize(self.word_len(), W::Symbol::default());
        codec.encode(&mut word)?;
        // SAFETY: the caller's promise; and the data has been copied.
        unsafe { store(word[data_len..].iter().map(|&symbol| C::from(symbol)), parity) }
    }

    /// # Safety
    /// `positions` is null, or lies apart from the word and has `count` entries and room for `parity_len`.
    unsafe fn decode<W: Words>(
        self,
        codec: &W,
        word: &mut [W::Symbol],
        positions: *mut c_int,
        count: c_int,
    ) -> Option<c_int> {
        if positions.is_null() && count == 0 {
            return codec.decode(word, &[]).map(|changed| changed as c_int);
        }
        // SAFETY: the caller's promise.
        let given = unsafe { items(positions, count.try_into().ok()?) }?;
        let position =
            |&given: &c_int| usize::try_from(given).ok().filter(|&position| position < self.full_len);
        let errata = self.find_errata(codec, word, given.iter().map(position).collect::<Option<_>>()?)?;
        // SAFETY: there are at most `parity_len` errata.
        unsafe { store(errata.iter().map(|&position| position as c_int), positions) }?;
        Some(errata.len() as c_int)
    }

    /// Corrects the word. Positions count from the start of the padding, going in and coming out.
    fn find_errata<W: Words>(
        self,
        codec: &W,
        word: &mut [W::Symbol],
        mut errata: Vec<usize>,
    ) -> Option<Vec<usize>> {
        errata.sort_unstable();
        errata.dedup();
        let erasures = errata.len();
        // With too many erasures, a clean word must still pass.
        let usable = errata.iter().take(if erasures <= self.parity_len { erasures } else { 0 });
        let erased = Vec::from_iter(usable.filter_map(|position| position.checked_sub(self.pad)));
        let mut corrected = word.to_vec();
        let changed = codec.decode(&mut corrected, &erased)?;
        if changed == 0 {
            return Some(Vec::new());
        }
        errata.retain(|position| position.checked_sub(self.pad).is_none_or(|at| word[at] == corrected[at]));
        // Without a branch, since errors are where nothing predicts them. The last entry is a spare.
        let mut count = errata.len();
        errata.resize(count + changed + 1, 0);
        for (position, (old, new)) in (self.pad..).zip(word.iter().zip(&corrected)) {
            errata[count] = position;
            count += usize::from(old != new);
        }
        errata.pop();
        // Erasures in the padding use up parity too.
        (2 * errata.len() - erasures <= self.parity_len).then(|| {
            word.copy_from_slice(&corrected);
            errata
        })
    }

    /// # Safety
    /// `word` is null or a whole word, and the rest is as for [`decode`](Self::decode).
    pub unsafe fn decode_bytes(
        self,
        codec: &SharedCodec,
        word: *mut u8,
        positions: *mut c_int,
        count: c_int,
    ) -> Option<c_int> {
        // SAFETY: the caller's promise.
        unsafe {
            self.decode(
                codec,
                std::ptr::slice_from_raw_parts_mut(word, self.word_len()).as_mut()?,
                positions,
                count,
            )
        }
    }

    /// # Safety
    /// As for [`decode_bytes`](Self::decode_bytes).
    pub unsafe fn decode_ints<W: Words>(
        self,
        codec: &W,
        word: *mut c_uint,
        positions: *mut c_int,
        count: c_int,
    ) -> Option<c_int> {
        // SAFETY: the caller's promise.
        let ints = unsafe { items(word, self.word_len()) }?;
        (ints.iter().fold(0, |all, int| all | int) <= self.full_len as c_uint).then_some(())?;
        let narrow = |&int: &c_uint| W::Symbol::try_from(int & self.full_len as c_uint).unwrap_or_default();
        let mut symbols = Vec::from_iter(ints.iter().map(narrow));
        // SAFETY: the caller's promise; and the word has been copied.
        unsafe {
            let count = self.decode(codec, &mut symbols, positions, count)?;
            store(symbols.into_iter().take(if count > 0 { usize::MAX } else { 0 }).map(Into::into), word)?;
            Some(count)
        }
    }
}

//! How shards hold their columns: behind a header, and perhaps without the zeros at their end.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::windows::with_slices;
use crate::code::{Code, Set};
use crate::error::{Error, Result};
use crate::poly::first_nonzero;

#[derive(Clone, Copy, Debug, Default)]
pub struct Framing {
    pub header: usize,
    pub is_padded: bool,
}

/// The checked lengths of one stripe.
#[derive(Clone, Copy)]
pub struct Extent {
    header: usize,
    pub columns: usize,
    /// A shard of the full length.
    model: usize,
    /// The shards that end in zeros which they do not hold.
    short: Set,
}

impl Framing {
    /// Checks lengths and symbols. The `unread` shards may hold anything, and those `unused` may
    /// have any length too.
    pub fn check(
        self,
        code: &Code,
        shards: &[impl AsRef<[u8]>],
        unread: &Set,
        unused: &Set,
    ) -> Result<Extent> {
        Error::check_length("the list of shards", shards.len(), code.word_len())?;
        let used = || {
            shards.iter().map(AsRef::as_ref).enumerate().filter(|(shard, _)| !unused.contains(*shard as u8))
        };
        let model = match self.is_padded {
            true => used().rev().max_by_key(|(_, bytes)| bytes.len()),
            false => used().find(|(shard, _)| !unread.contains(*shard as u8)).or(used().next()),
        };
        let (first, expected) = model.map_or((0, self.header), |(shard, bytes)| (shard, bytes.len()));
        let mut short = Set::EMPTY;
        for (shard, bytes) in used() {
            Error::check_range("the length of the header", self.header, 0..=bytes.len())?;
            if bytes.len() != expected {
                if !self.is_padded || shard >= code.data_len() {
                    return Err(Error::ShardLength { shard, actual: bytes.len(), first, expected });
                }
                short.insert(shard as u8);
            }
            if !unread.contains(shard as u8) {
                let checked = code.field().check_symbols(&bytes[self.header..]);
                checked.map_err(|error| error.offset_by(self.header as u64))?;
            }
        }
        Ok(Extent { header: self.header, columns: expected - self.header, model: first, short })
    }
}

impl Extent {
    /// The columns of each shard. Only short shards are copied.
    pub fn bodies(self, shards: &[impl AsRef<[u8]>]) -> Vec<Cow<'_, [u8]>> {
        let bodies =
            shards.iter().map(|bytes| Cow::from(bytes.as_ref().get(self.header..).unwrap_or_default()));
        let mut bodies: Vec<_> = bodies.collect();
        for shard in self.short.iter() {
            bodies[usize::from(shard)].to_mut().resize(self.columns, 0);
        }
        bodies
    }

    /// Lets `work` read the columns of each shard. It allocates only if one is short.
    pub fn read<T>(self, shards: &[impl AsRef<[u8]>], work: impl FnOnce(&[&[u8]]) -> T) -> T {
        if self.short != Set::EMPTY {
            return work(&Vec::from_iter(self.bodies(shards).iter().map(AsRef::as_ref)));
        }
        with_slices(shards.iter().map(|bytes| bytes.as_ref().get(self.header..).unwrap_or_default()), work)
    }

    /// Lets `work` change the columns of each shard. If a short shard then has no room for its
    /// bytes, nothing is changed.
    pub fn change<T>(self, mut shards: Vec<&mut [u8]>, work: impl FnOnce(Vec<&mut [u8]>) -> T) -> Result<T> {
        shards.iter_mut().for_each(|bytes| drop(bytes.split_off_mut(..self.header.min(bytes.len()))));
        if self.short == Set::EMPTY {
            return Ok(work(shards));
        }
        let mut copies =
            Vec::from_iter(Self { header: 0, ..self }.bodies(&shards).into_iter().map(Cow::into_owned));
        let done = work(copies.iter_mut().map(Vec::as_mut_slice).collect());
        for (shard, (held, copy)) in shards.iter().zip(&copies).enumerate() {
            if first_nonzero(&copy[held.len()..]).is_some() {
                let actual = self.header + held.len();
                let expected = self.header + self.columns;
                return Err(Error::ShardLength { shard, actual, first: self.model, expected });
            }
        }
        for (held, copy) in shards.iter_mut().zip(&copies) {
            held.copy_from_slice(&copy[..held.len()]);
        }
        Ok(done)
    }
}

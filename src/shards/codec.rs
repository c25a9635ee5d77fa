//! The public shard codec.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::apply::apply;
use super::framing::{Extent, Framing};
use super::predict::{Predictor, StripeCode};
use super::remedy::Remedy;
use super::report::{Damage, Doubt, Health, ShardReport};
use super::review::Review;
use super::stripe::Stripe;
use super::windows::{pieces, task_width};
use crate::code::{Code, Set, ShardMatrix};
use crate::codec::Scratch;
use crate::error::{Error, Result};
use crate::field::Row;
use crate::parallel;
use crate::simd::Kernel;

/// Encodes, checks and repairs stripes: equally long shards, the data first and then the parity.
///
/// It works in the caller's own buffers, of any length and alignment, and spreads large stripes
/// over the caller's rayon pool. Unlike an erasure coder, it finds out which shards are corrupt.
///
/// ```
/// use farsight::{Health, ShardCodec, ShardMatrix};
///
/// let codec = ShardCodec::new(ShardMatrix::Backblaze, 3, 3)?;
/// let mut shards = [*b"some", *b"data", *b"here", [0; 4], [0; 4], [0; 4]];
/// codec.encode(&mut shards)?;
///
/// shards[0] = *b"oops";
/// shards[2] = *b"gone";
/// let report = codec.repair(&mut shards, &[])?;
/// assert_eq!((report.health(), report.corrupt_shards()), (Health::Repaired, vec![0, 2]));
/// assert_eq!(shards[..3], [*b"some", *b"data", *b"here"]);
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone)]
pub struct ShardCodec {
    pub(super) code: StripeCode,
    encoder: Predictor,
    framing: Framing,
    is_forced: bool,
}

/// Options for a [`ShardCodec`].
///
/// ```
/// use farsight::{ShardCodec, ShardMatrix};
///
/// let codec = ShardCodec::builder(ShardMatrix::Raid6.code(2, 2)?).header(2).padded(true).build()?;
/// let mut shards = [&b"0:longer"[..], b"1:short", b"P:......", b"Q:......"].map(Vec::from);
/// codec.encode(&mut shards)?;
///
/// shards[1][2..].fill(0);
/// assert_eq!(codec.repair(&mut shards, &[])?.corrupt_shards(), [1]);
/// assert_eq!(shards[1], b"1:short");
/// # Ok::<(), farsight::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ShardCodecBuilder {
    code: Code,
    framing: Framing,
    is_forced: bool,
    kernel: Kernel,
}

impl ShardCodecBuilder {
    /// So many bytes at the start of each shard are outside the code. They are never read or
    /// changed, not even in a shard that is rebuilt. The default is 0.
    pub fn header(self, header: usize) -> Self {
        Self { framing: Framing { header, ..self.framing }, ..self }
    }

    /// Whether a data shard may be shorter than the parity, and then counts as ending in zeros, as
    /// in HDFS. Off by default.
    ///
    /// Short shards are copied, and a repair or rebuild copies the whole stripe. If a short shard
    /// turns out to have lost bytes that are not zero, those calls fail with [`Error::ShardLength`]
    /// and change nothing; [`locate`](ShardCodec::locate) shows how far the bytes reach.
    pub fn padded(self, is_padded: bool) -> Self {
        Self { framing: Framing { is_padded, ..self.framing }, ..self }
    }

    /// Whether to repair in spite of a [`Doubt`](crate::Doubt). Off by default. Use it where a
    /// checksum confirms the result.
    pub fn force(self, is_forced: bool) -> Self {
        Self { is_forced, ..self }
    }

    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Makes the codec.
    ///
    /// # Errors
    /// None with today's options.
    pub fn build(self) -> Result<ShardCodec> {
        let Self { code, framing, is_forced, kernel } = self;
        let code = StripeCode::new(code, kernel)?;
        Ok(ShardCodec { encoder: code.checker(&Set::EMPTY), code, framing, is_forced })
    }
}

fn as_slices(shards: &[impl AsRef<[u8]>]) -> Vec<&[u8]> {
    shards.iter().map(AsRef::as_ref).collect()
}

fn as_mut_slices(shards: &mut [impl AsMut<[u8]>]) -> Vec<&mut [u8]> {
    shards.iter_mut().map(AsMut::as_mut).collect()
}

impl ShardCodec {
    /// A codec for the stripes of a well-known erasure coder.
    ///
    /// # Errors
    /// As for [`ShardMatrix::code`].
    pub fn new(matrix: ShardMatrix, data_shards: usize, parity_shards: usize) -> Result<Self> {
        Self::builder(matrix.code(data_shards, parity_shards)?).build()
    }

    /// Starts a codec for any code, such as [`ShardMatrix::code`] gives. Shard i holds symbol i.
    pub fn builder(code: Code) -> ShardCodecBuilder {
        ShardCodecBuilder { code, framing: Framing::default(), is_forced: false, kernel: Kernel::default() }
    }

    /// The code. Its data and parity lengths are the numbers of shards.
    pub fn code(&self) -> &Code {
        self.code.columns.code()
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.code.columns.kernel()
    }

    fn missing_set(&self, missing: &[usize]) -> Result<Set> {
        let last = self.code().word_len() - 1;
        missing
            .iter()
            .map(|&shard| {
                Error::check_range("a missing shard's index", shard, 0..=last).map(|()| shard as u8)
            })
            .collect()
    }

    fn check(&self, shards: &[impl AsRef<[u8]>], unread: &Set, unused: &Set) -> Result<Extent> {
        self.framing.check(self.code(), shards, unread, unused)
    }

    /// The missing shards, and copies of the columns of all shards, with zeros for those.
    pub(super) fn copy_columns(
        &self,
        shards: &[impl AsRef<[u8]>],
        missing: &[usize],
    ) -> Result<(Set, Vec<Vec<u8>>)> {
        let missing = self.missing_set(missing)?;
        let extent = self.check(shards, &missing, &missing)?;
        let mut copies = Vec::from_iter(extent.bodies(shards).into_iter().map(Cow::into_owned));
        for shard in missing.iter() {
            copies[usize::from(shard)] = vec![0; extent.columns];
        }
        Ok((missing, copies))
    }

    fn parity_set(&self) -> Set {
        (self.code().data_len()..self.code().word_len()).map(|shard| shard as u8).collect()
    }

    /// Overwrites the parity shards.
    ///
    /// # Errors
    /// The number of shards is wrong, their lengths differ or fall short of the header, or a byte
    /// that is read is outside the field.
    pub fn encode(&self, shards: &mut [impl AsMut<[u8]>]) -> Result<()> {
        Error::check_length("the list of shards", shards.len(), self.code().word_len())?;
        let mut shards = as_mut_slices(shards);
        let (data, parity) = shards.split_at_mut(self.code().data_len());
        self.encode_parity(data, parity)
    }

    /// Like [`encode`](Self::encode), for data that lies apart from the parity or is not mutable.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn encode_parity(&self, data: &[impl AsRef<[u8]>], parity: &mut [impl AsMut<[u8]>]) -> Result<()> {
        Error::check_length("the list of data shards", data.len(), self.code().data_len())?;
        let data = as_slices(data);
        let parity = as_mut_slices(parity);
        let extent =
            self.check(&[&data[..], &as_slices(&parity)].concat(), &self.parity_set(), &Set::EMPTY)?;
        let parity = parity.into_iter().map(|bytes| &mut bytes[self.framing.header..]).collect();
        self.encoder.write(&self.code, as_slices(&extent.bodies(&data)), parity);
        Ok(())
    }

    /// Whether all shards agree. Damage to as many shards as there is parity is always seen.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn verify(&self, shards: &[impl AsRef<[u8]>]) -> Result<bool> {
        self.verify_with(shards, &mut Scratch::default())
    }

    /// Like [`verify`](Self::verify), in memory that the caller keeps. Once that has served this codec, a call on
    /// one thread allocates nothing, unless a [padded](ShardCodecBuilder::padded) shard is short.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn verify_with(&self, shards: &[impl AsRef<[u8]>], scratch: &mut Scratch) -> Result<bool> {
        let extent = self.check(shards, &Set::EMPTY, &Set::EMPTY)?;
        let len = extent.columns;
        let agrees = |shards: &[&[u8]], columns: Range<usize>, scratch: &mut Vec<Row>| {
            self.encoder.agrees(&self.code, shards, columns, scratch)
        };
        Ok(extent.read(shards, |shards| match task_width(shards.len(), len) {
            width if width >= len => agrees(shards, 0..len, &mut scratch.rows),
            width => {
                let tasks = pieces(0..len, width).collect();
                !parallel::map_with(tasks, true, Vec::new, |rows, columns| agrees(shards, columns, rows))
                    .contains(&false)
            }
        }))
    }

    /// Overwrites the shards at the `missing` indices, which must have their full length already.
    /// The others are trusted, not checked: [`repair`](Self::repair) checks them.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode); or an index is out of range, or more shards are missing
    /// than there is parity.
    pub fn rebuild(&self, shards: &mut [impl AsMut<[u8]>], missing: &[usize]) -> Result<()> {
        self.rebuild_except(as_mut_slices(shards), &self.missing_set(missing)?, &Set::EMPTY)
    }

    /// Like [`rebuild`](Self::rebuild), but leaves missing parity shards alone. They may be empty.
    ///
    /// # Errors
    /// As for [`rebuild`](Self::rebuild).
    pub fn rebuild_data(&self, shards: &mut [impl AsMut<[u8]>], missing: &[usize]) -> Result<()> {
        let missing = self.missing_set(missing)?;
        let unwanted = self.parity_set().iter().filter(|&shard| missing.contains(shard)).collect();
        self.rebuild_except(as_mut_slices(shards), &missing, &unwanted)
    }

    fn rebuild_except(&self, shards: Vec<&mut [u8]>, missing: &Set, unwanted: &Set) -> Result<()> {
        let extent = self.check(&shards, missing, unwanted)?;
        Error::check_range("the number of missing shards", missing.len(), 0..=self.code().parity_len())?;
        extent.change(shards, |shards| self.rebuild_columns(shards, missing, unwanted))
    }

    fn rebuild_columns(&self, shards: Vec<&mut [u8]>, missing: &Set, unwanted: &Set) {
        let wanted: Set = missing.iter().filter(|&shard| !unwanted.contains(shard)).collect();
        let rebuilder = self.code.rebuilder(missing, &wanted);
        let mut sources = Vec::new();
        let mut targets = Vec::new();
        for (shard, bytes) in shards.into_iter().enumerate() {
            if wanted.contains(shard as u8) {
                targets.push(bytes);
            } else if !missing.contains(shard as u8) && sources.len() < rebuilder.sources.len() {
                sources.push(&*bytes);
            }
        }
        rebuilder.write(&self.code, sources, targets);
    }

    /// A remedy for each window, or else the report on a stripe that is not to be touched.
    fn diagnose(&self, shards: &[&[u8]], missing: &Set, len: usize) -> Result<Vec<Remedy>, ShardReport> {
        let refusal = |doubt: Option<Doubt>, Range { start, end }: Range<usize>| ShardReport {
            unexplained: Some(self.framing.header + start..self.framing.header + end),
            doubt,
            ..self.report(Vec::new(), missing, Health::BeyondRepair)
        };
        let stripe = match self.code().parity_len().checked_sub(missing.len()) {
            None => return Err(refusal(None, 0..len)),
            Some(0) => return Ok(Vec::new()),
            Some(_) => Stripe::new(&self.code, shards, *missing, len),
        };
        match stripe.diagnose() {
            Ok(diagnosis) if self.is_forced => Ok(diagnosis.remedies),
            Ok(diagnosis) => match Review::new(&stripe, &diagnosis).doubt() {
                Some((doubt, columns)) => Err(refusal(Some(doubt), columns)),
                None => Ok(diagnosis.remedies),
            },
            Err(columns) if self.is_forced => Err(refusal(None, columns)),
            Err(columns) => {
                Err(refusal(stripe.best_fit(columns.clone()).or_else(|| stripe.header()), columns))
            }
        }
    }

    /// The `damage` counts columns, and the `health` is that of a stripe which is not intact.
    fn report(&self, mut damage: Vec<Damage>, missing: &Set, health: Health) -> ShardReport {
        for Damage { bytes, .. } in &mut damage {
            *bytes = self.framing.header + bytes.start..self.framing.header + bytes.end;
        }
        let is_intact = health != Health::BeyondRepair && damage.is_empty() && missing.len() == 0;
        ShardReport {
            health: if is_intact { Health::Intact } else { health },
            damage,
            unexplained: None,
            doubt: None,
            spare_parity: self.code().parity_len().saturating_sub(missing.len()),
        }
    }

    /// Finds what [`repair`](Self::repair) would change, and changes nothing. Missing shards may be empty.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode); or an index is out of range.
    pub fn locate(&self, shards: &[impl AsRef<[u8]>], missing: &[usize]) -> Result<ShardReport> {
        let missing = self.missing_set(missing)?;
        let extent = self.check(shards, &missing, &missing)?;
        let bodies = extent.bodies(shards);
        let len = extent.columns;
        let shards = as_slices(&bodies);
        let remedies = match self.diagnose(&shards, &missing, len) {
            Ok(remedies) => remedies,
            Err(refusal) => return Ok(refusal),
        };
        let damage = apply(&self.code, shards, (&missing, len), &remedies, |_, _, _| ());
        Ok(self.report(damage, &missing, Health::Repairable))
    }

    /// Corrects corrupt shards and rebuilds the `missing` ones, which must have their full length
    /// already. It needs no checksums. If the stripe is beyond repair, nothing is changed.
    ///
    /// With s = parity shards - missing shards, it corrects
    ///
    /// - any damage that touches at most s/2 shards at each offset, and
    /// - up to s - 1 corrupt shards, if their errors are linearly independent. Unrelated damage of
    ///   more than a few bytes a shard is; the same bytes flipped in two shards are not.
    ///
    /// It refuses, with a [`Doubt`], where the shards that look corrupt may well be sound. If the matrix or
    /// the order may be wrong, ask [`Alternatives`](crate::Alternatives) too: a nearly blank stripe hides that.
    ///
    /// Heavier damage is nearly always refused if it is more than a few columns wide, but can be
    /// repaired wrongly if it is narrow. With s = 0 nothing is checked. `docs/storage.md` has the odds.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode); or an index is out of range.
    pub fn repair(&self, shards: &mut [impl AsMut<[u8]>], missing: &[usize]) -> Result<ShardReport> {
        let missing = self.missing_set(missing)?;
        let shards = as_mut_slices(shards);
        let extent = self.check(&shards, &missing, &Set::EMPTY)?;
        extent.change(shards, |shards| self.repair_columns(shards, &missing, extent.columns))
    }

    pub(super) fn repair_columns(
        &self,
        mut shards: Vec<&mut [u8]>,
        missing: &Set,
        len: usize,
    ) -> ShardReport {
        let remedies = match self.diagnose(&as_slices(&shards), missing, len) {
            Ok(remedies) => remedies,
            Err(refusal) => return refusal,
        };
        let write =
            |shard: &mut &mut [u8], piece: Range<usize>, right: &[u8]| shard[piece].copy_from_slice(right);
        let damage = apply(&self.code, as_mut_slices(&mut shards), (missing, len), &remedies, write);
        if missing.len() > 0 {
            self.rebuild_columns(shards, missing, &Set::EMPTY);
        }
        let is_checked = missing.len() < self.code().parity_len();
        self.report(damage, missing, if is_checked { Health::Repaired } else { Health::RebuiltUnchecked })
    }
}

impl fmt::Debug for ShardCodec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ShardCodec")
            .field("code", &format_args!("{}", self.code()))
            .field("kernel", &self.kernel())
            .finish_non_exhaustive()
    }
}

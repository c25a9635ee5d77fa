//! The public shard codec.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::diagnose::{Remedy, Stripe};
use super::mend::FRAME_DEPTH;
use super::predict::{Predictor, StripeCode};
use super::report::{Health, ShardReport};
use super::{ShardMatrix, WINDOW, pieces, task_width};
use crate::code::{Set, Working};
use crate::{Code, Codec, Error, Kernel, Result, parallel};

/// Encodes, checks and mends stripes: equally long shards, the data first and then the parity.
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
    pub(super) columns: Codec,
    encoder: Predictor,
}

/// Options for a [`ShardCodec`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ShardCodecBuilder {
    code: Code,
    kernel: Kernel,
}

impl ShardCodecBuilder {
    /// Fixes the kernel. The default is the fastest.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Makes the codec.
    ///
    /// # Errors
    /// None with today's options.
    pub fn build(self) -> Result<ShardCodec> {
        let columns =
            Codec::builder(self.code.clone()).interleave(FRAME_DEPTH).kernel(self.kernel).build()?;
        let code = StripeCode::new(Working::new(self.code, self.kernel));
        Ok(ShardCodec { encoder: code.checker(&Set::EMPTY), code, columns })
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
    /// A count is zero, or the two add up to more than 256.
    pub fn new(matrix: ShardMatrix, data_shards: usize, parity_shards: usize) -> Result<Self> {
        Self::builder(matrix.code(data_shards, parity_shards)?).build()
    }

    /// Starts a codec for any code, such as [`ShardMatrix::code`] gives. Shard i holds symbol i.
    pub fn builder(code: Code) -> ShardCodecBuilder {
        ShardCodecBuilder { code, kernel: Kernel::default() }
    }

    /// The code. Its data and parity lengths are the numbers of shards.
    pub fn code(&self) -> &Code {
        self.columns.code()
    }

    /// The kernel.
    pub fn kernel(&self) -> Kernel {
        self.columns.kernel()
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

    /// The common length of the shards. Those `unread` may hold anything, and those `unused` may
    /// have any length too.
    fn check(&self, shards: &[impl AsRef<[u8]>], unread: &Set, unused: &Set) -> Result<usize> {
        Error::check_length("the list of shards", shards.len(), self.code().word_len())?;
        let used = || {
            shards.iter().map(AsRef::as_ref).enumerate().filter(|(shard, _)| !unused.contains(*shard as u8))
        };
        let model = used().find(|(shard, _)| !unread.contains(*shard as u8)).or(used().next());
        let (first, expected) = model.map_or((0, 0), |(shard, bytes)| (shard, bytes.len()));
        for (shard, bytes) in used() {
            if bytes.len() != expected {
                return Err(Error::ShardLength { shard, actual: bytes.len(), first, expected });
            }
            if !unread.contains(shard as u8) {
                self.code().field().check_symbols(bytes)?;
            }
        }
        Ok(expected)
    }

    fn parity_set(&self) -> Set {
        (self.code().data_len()..self.code().word_len()).map(|shard| shard as u8).collect()
    }

    /// Overwrites the parity shards.
    ///
    /// # Errors
    /// The number of shards is wrong, their lengths differ, or a byte that is read is outside the field.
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
        let (data, parity) = (as_slices(data), as_mut_slices(parity));
        self.check(&[&data[..], &as_slices(&parity)].concat(), &self.parity_set(), &Set::EMPTY)?;
        self.encoder.write(&self.code, data, parity);
        Ok(())
    }

    /// Whether all shards agree. Damage to as many shards as there is parity is always seen.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode).
    pub fn verify(&self, shards: &[impl AsRef<[u8]>]) -> Result<bool> {
        let (len, shards) = (self.check(shards, &Set::EMPTY, &Set::EMPTY)?, as_slices(shards));
        let tasks = pieces(0..len, task_width(shards.len(), len)).collect();
        let verdicts = parallel::map_with(tasks, true, Vec::new, |scratch, columns| {
            pieces(columns, WINDOW).all(|window| self.encoder.agrees(&self.code, &shards, window, scratch))
        });
        Ok(!verdicts.contains(&false))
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
        self.check(&shards, missing, unwanted)?;
        Error::check_range("the number of missing shards", missing.len(), 0..=self.code().parity_len())?;
        let wanted: Set = missing.iter().filter(|&shard| !unwanted.contains(shard)).collect();
        let rebuilder = self.code.rebuilder(missing, &wanted);
        let (mut sources, mut targets) = (Vec::new(), Vec::new());
        for (shard, bytes) in shards.into_iter().enumerate() {
            if wanted.contains(shard as u8) {
                targets.push(bytes);
            } else if !missing.contains(shard as u8) && sources.len() < rebuilder.sources.len() {
                sources.push(&*bytes);
            }
        }
        rebuilder.write(&self.code, sources, targets);
        Ok(())
    }

    /// The report so far, and the remedies unless the stripe is beyond repair.
    fn diagnose(&self, shards: &[&[u8]], missing: &Set, len: usize) -> (ShardReport, Option<Vec<Remedy>>) {
        let spare = self.code().parity_len().checked_sub(missing.len());
        let remedies = match spare {
            None => Err(0..len),
            Some(0) => Ok(Vec::new()),
            Some(_) => Stripe::new(self, shards, *missing, len).diagnose(),
        };
        let unexplained = remedies.as_ref().err().cloned();
        let report = ShardReport {
            health: Health::BeyondRepair,
            damage: Vec::new(),
            unexplained,
            spare_parity: spare.unwrap_or(0),
        };
        (report, remedies.ok())
    }

    /// Finds what [`repair`](Self::repair) would mend, and changes nothing. Missing shards may be empty.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode); or an index is out of range.
    pub fn locate(&self, shards: &[impl AsRef<[u8]>], missing: &[usize]) -> Result<ShardReport> {
        let missing = self.missing_set(missing)?;
        let (len, shards) = (self.check(shards, &missing, &missing)?, as_slices(shards));
        let (mut report, remedies) = self.diagnose(&shards, &missing, len);
        let Some(remedies) = remedies else { return Ok(report) };
        report.damage = self.mend(shards, (&missing, len), &remedies, |_, _, _| ());
        report.health =
            if report.damage.is_empty() && missing.len() == 0 { Health::Intact } else { Health::Repairable };
        Ok(report)
    }

    /// Mends corrupt shards and rebuilds the `missing` ones, which must have their full length
    /// already. It needs no checksums. If the stripe is beyond repair, nothing is changed.
    ///
    /// With s = parity shards - missing shards, it mends
    ///
    /// - any damage that touches at most s/2 shards at each offset, and
    /// - up to s - 1 corrupt shards, if their errors are linearly independent. Unrelated damage of
    ///   more than a few bytes a shard is; the same bytes flipped in two shards are not.
    ///
    /// Heavier damage is nearly always refused if it is more than a few columns wide, but can be
    /// mended wrongly if it is narrow. With s = 0 nothing is checked. `docs/storage.md` has the odds.
    ///
    /// # Errors
    /// As for [`encode`](Self::encode); or an index is out of range.
    pub fn repair(&self, shards: &mut [impl AsMut<[u8]>], missing: &[usize]) -> Result<ShardReport> {
        let (missing, mut shards) = (self.missing_set(missing)?, as_mut_slices(shards));
        let len = self.check(&shards, &missing, &Set::EMPTY)?;
        let (mut report, remedies) = self.diagnose(&as_slices(&shards), &missing, len);
        let Some(remedies) = remedies else { return Ok(report) };
        let write =
            |shard: &mut &mut [u8], piece: Range<usize>, right: &[u8]| shard[piece].copy_from_slice(right);
        report.damage = self.mend(as_mut_slices(&mut shards), (&missing, len), &remedies, write);
        report.health = match report.spare_parity {
            0 => Health::RebuiltUnchecked,
            _ if report.damage.is_empty() && missing.len() == 0 => Health::Intact,
            _ => Health::Repaired,
        };
        if missing.len() > 0 {
            self.rebuild_except(shards, &missing, &Set::EMPTY)?;
        }
        Ok(report)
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

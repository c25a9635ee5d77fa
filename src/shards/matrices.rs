//! The codes that well-known erasure coders write.

use alloc::vec::Vec;

use crate::error::named;
use crate::{Code, Error, Field, Result};

/// The layout of another erasure coder's stripes, over GF(256) with the polynomial 0x11d.
///
/// ISA-L's `gf_gen_rs_matrix` is not here: in general it is no Reed-Solomon code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ShardMatrix {
    /// Backblaze's JavaReedSolomon, the crate `reed-solomon-erasure`, and klauspost/reedsolomon.
    Backblaze,
    /// ISA-L's `gf_gen_cauchy1_matrix`, and klauspost's `WithCauchyMatrix`.
    IsalCauchy,
    /// zfec and infectious.
    Zfec,
}

named!(ShardMatrix, "shard matrix", {
    Backblaze => "backblaze",
    IsalCauchy => "isal-cauchy",
    Zfec => "zfec",
});

impl ShardMatrix {
    /// The code whose words are the columns of such a stripe.
    ///
    /// # Errors
    /// A count is zero, or the two add up to more than 256.
    pub fn code(self, data_shards: usize, parity_shards: usize) -> Result<Code> {
        Error::check_range("the number of data shards", data_shards, 1..=255)?;
        Error::check_range("the number of parity shards", parity_shards, 1..=256 - data_shards)?;
        let (field, shards) = (Field::default(), 0..data_shards + parity_shards);
        let point = |shard: usize| match self {
            Self::Zfec if shard > 0 => field.pow(2, shard - 1),
            _ => shard as u8,
        };
        let multiplier = |shard: usize| match self {
            Self::IsalCauchy => {
                let others = (0..data_shards).filter(|&other| other != shard);
                field.pow(others.fold(1, |product, other| field.mul(product, (shard ^ other) as u8)), 254)
            }
            _ => 1,
        };
        let (points, multipliers): (Vec<u8>, Vec<u8>) =
            shards.map(|shard| (point(shard), multiplier(shard))).unzip();
        Code::generalized(field, &points, &multipliers, data_shards)
    }
}

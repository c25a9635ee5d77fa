//! The codes that well-known erasure coders write.

use alloc::vec::Vec;

use super::definition::Code;
use crate::error::{Error, Result, named};
use crate::field::Field;

/// The layout of another erasure coder's stripes, over GF(256) with the polynomial 0x11d.
///
/// ISA-L's `gf_gen_rs_matrix` is not here: in general it is no Reed-Solomon code. With one parity
/// shard it equals [`Jerasure`](Self::Jerasure), and with two [`Raid6`](Self::Raid6).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ShardMatrix {
    /// Backblaze's JavaReedSolomon, the crate `reed-solomon-erasure`, and klauspost/reedsolomon.
    Backblaze,
    /// ISA-L's `gf_gen_cauchy1_matrix`, and klauspost's `WithCauchyMatrix`.
    IsalCauchy,
    /// zfec and infectious.
    Zfec,
    /// Jerasure's `reed_sol_van` with w = 8, as Ceph writes it. One parity shard is the plain XOR.
    Jerasure,
    /// RAID-6's P and Q, and Jerasure's `reed_sol_r6_op`. It has two parity shards.
    Raid6,
}

named!(ShardMatrix, "shard matrix", {
    Backblaze => "backblaze",
    IsalCauchy => "isal-cauchy",
    Zfec => "zfec",
    Jerasure => "jerasure",
    Raid6 => "raid6",
});

impl ShardMatrix {
    /// The code whose words are the columns of such a stripe.
    ///
    /// # Errors
    /// A count is zero, the two add up to more than 256, or RAID-6 is not given two parity shards.
    pub fn code(self, data_shards: usize, parity_shards: usize) -> Result<Code> {
        Error::check_range("the number of data shards", data_shards, 1..=255)?;
        Error::check_range("the number of parity shards", parity_shards, 1..=256 - data_shards)?;
        if self == Self::Raid6 {
            Error::check_range("the number of RAID-6 parity shards", parity_shards, 2..=2)?;
        }
        let points = self.points(data_shards + parity_shards);
        let multipliers = self.multipliers(&points, data_shards);
        Code::generalized(Field::default(), &points, &multipliers, data_shards)
    }

    fn points(self, shards: usize) -> Vec<u8> {
        let field = Field::default();
        // The last point of these is infinity. With c a point that is not in use, x → 1/(x + c)
        // takes it to zero and keeps the code, up to its multipliers.
        let ending_at_infinity = |finite: &mut dyn Iterator<Item = u8>, unused: u8| {
            finite.map(|x| field.inv(x ^ unused)).chain([0]).collect()
        };
        let powers = |count: usize| (0..count).map(|exponent| field.pow(2, exponent));
        match self {
            Self::Backblaze | Self::IsalCauchy => (0..=255).take(shards).collect(),
            Self::Zfec => [0].into_iter().chain(powers(shards - 1)).collect(),
            Self::Jerasure => ending_at_infinity(&mut (0..=255).take(shards - 1), 255),
            Self::Raid6 => ending_at_infinity(&mut powers(shards - 2).chain([0]), field.inv(2)),
        }
    }

    /// With the weight w_i = v_i·Π(x_i + x_j), over the other data shards j, parity shard p is the
    /// sum of w_p / (w_j·(x_p + x_j)) times data shard j.
    fn multipliers(self, points: &[u8], data_shards: usize) -> Vec<u8> {
        let field = Field::default();
        let data = &points[..data_shards];
        let first_parity = points[data_shards];
        let multiplier = |(shard, &x): (usize, &u8)| {
            let weight = match self {
                Self::Backblaze | Self::Zfec => return 1,
                Self::IsalCauchy => 1,
                // These make all factors 1 in the first parity shard, and for the first data shard.
                Self::Jerasure | Self::Raid6 if shard < data_shards => field.inv(x ^ first_parity),
                Self::Jerasure | Self::Raid6 => field.mul(x ^ data[0], field.inv(first_parity ^ data[0])),
            };
            let others = data.iter().filter(|&&other| other != x);
            field.mul(weight, field.inv(others.fold(1, |product, other| field.mul(product, x ^ other))))
        };
        points.iter().enumerate().map(multiplier).collect()
    }
}

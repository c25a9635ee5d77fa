//! Neighbouring groups, in memory, and the codes of a sidecar.

use std::io;
use std::ops::Range;
use std::vec;
use std::vec::Vec;

use super::group::{GroupCodec, unexpected};
use super::header::Digest;
use super::layout::{LANES, Layout, SECTOR};
use crate::code::Code;
use crate::codec::Codec;
use crate::field::Row;
use crate::poly::{rows_as_bytes, rows_as_bytes_mut};
use crate::shards::ShardCodec;
use crate::simd::Kernel;

/// Rows that lie a power of two apart would collide in the cache.
fn stride(layout: &Layout) -> usize {
    layout.groups_in(0) * SECTOR + size_of::<Row>()
}

pub struct Codecs {
    /// A band is one frame of it.
    pub band: Codec,
    pub group: GroupCodec,
    /// A group together with its shared rows.
    pub extended: ShardCodec,
    /// For the last band, and for the others.
    tables: [GroupCodec; 2],
}

impl Codecs {
    pub fn new(layout: &Layout, kernel: Kernel) -> io::Result<Self> {
        let code = Code::cyclic(layout.rows(), layout.data_rows)
            .punctured(layout.shared_rows)
            .build()
            .map_err(unexpected)?;
        let extended = Code::new(layout.rows() + layout.shared_rows, layout.data_rows).map_err(unexpected)?;
        let table = |band: u64| {
            let (content, all) = layout.table_sectors(band);
            GroupCodec::new(Code::new(all, content).map_err(unexpected)?, kernel)
        };
        Ok(Self {
            band: Codec::builder(code.clone())
                .interleave(stride(layout))
                .kernel(kernel)
                .build()
                .map_err(unexpected)?,
            group: GroupCodec::new(code, kernel)?,
            extended: ShardCodec::builder(extended).kernel(kernel).build().map_err(unexpected)?,
            tables: [table(layout.bands() - 1)?, table(0)?],
        })
    }

    pub fn table(&self, layout: &Layout, band: u64) -> &GroupCodec {
        &self.tables[usize::from(band + 1 < layout.bands())]
    }
}

pub fn add(sum: &mut [u8], term: &[u8]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum ^= term;
    }
}

pub struct Band {
    pub layout: Layout,
    pub number: u64,
    frame: Vec<Row>,
}

impl Band {
    pub fn new(layout: Layout) -> Self {
        Self { layout, number: 0, frame: vec![Row::ZERO; layout.rows() * stride(&layout) / size_of::<Row>()] }
    }

    pub fn groups(&self) -> usize {
        self.layout.groups_in(self.number)
    }

    pub fn extent(&self, row: usize) -> Range<u64> {
        self.layout.extent(row, self.number)
    }

    fn place(&self, row: usize) -> Range<usize> {
        let start = row * stride(&self.layout);
        start..start + self.groups() * SECTOR
    }

    pub fn row(&self, row: usize) -> &[u8] {
        &rows_as_bytes(&self.frame)[self.place(row)]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [u8] {
        let place = self.place(row);
        &mut rows_as_bytes_mut(&mut self.frame)[place]
    }

    pub fn sector(&self, row: usize, group: usize) -> &[u8] {
        &self.row(row)[group * SECTOR..][..SECTOR]
    }

    pub fn sector_mut(&mut self, row: usize, group: usize) -> &mut [u8] {
        &mut self.row_mut(row)[group * SECTOR..][..SECTOR]
    }

    /// The bytes of a data row that the file has.
    pub fn data(&self, row: usize) -> &[u8] {
        let Range { start, end } = self.extent(row);
        &self.row(row)[..(end - start) as usize]
    }

    /// Room for [`data`](Self::data). The rest of the row is cleared.
    pub fn room(&mut self, row: usize) -> &mut [u8] {
        let len = self.data(row).len();
        let (data, padding) = self.row_mut(row).split_at_mut(len);
        padding.fill(0);
        data
    }

    /// All rows of some groups.
    pub fn columns(&mut self, groups: Range<usize>) -> Vec<&mut [u8]> {
        let rows = rows_as_bytes_mut(&mut self.frame).chunks_mut(stride(&self.layout));
        rows.map(|row| &mut row[groups.start * SECTOR..groups.end * SECTOR]).collect()
    }

    pub fn hash(&self) -> Digest {
        let mut hasher = blake3::Hasher::new();
        (0..self.layout.data_rows).for_each(|row| _ = hasher.update(self.data(row)));
        hasher.finalize().into()
    }

    pub fn encode(&mut self, codecs: &Codecs) -> io::Result<()> {
        codecs.band.encode_batch_in_place(rows_as_bytes_mut(&mut self.frame)).map_err(unexpected)
    }

    /// For each lane, the sum of its groups' shared rows. The code is linear, so that is the rows of their sum.
    pub fn shared_rows(&self, codecs: &Codecs) -> io::Result<Vec<u8>> {
        let Layout { data_rows, shared_rows, .. } = self.layout;
        let width = self.groups().min(LANES) * SECTOR;
        if shared_rows == 0 {
            return Ok(Vec::new());
        }
        let rows = self.layout.rows()..self.layout.rows() + shared_rows;
        let mut sums = vec![0; rows.end * width];
        for (row, sum) in sums.chunks_mut(width).take(data_rows).enumerate() {
            for term in self.row(row).chunks(width) {
                add(sum, term);
            }
        }
        codecs
            .extended
            .rebuild(&mut Vec::from_iter(sums.chunks_mut(width)), &Vec::from_iter(rows.clone()))
            .map_err(unexpected)?;
        Ok(sums.split_off(rows.start * width))
    }
}

/// The data rows of neighbouring bands as they follow one another in the file, each as its band's index and its row.
pub fn in_file_order(bands: &[Band]) -> impl Iterator<Item = (usize, usize)> + use<> {
    let count = bands.len();
    (0..bands[0].layout.data_rows).flat_map(move |row| (0..count).map(move |band| (band, row)))
}

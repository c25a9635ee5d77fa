//! Writes a file with holes where it has only zeros, so that a disk image takes no more room than it did.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

/// The block of the usual file systems, and so the least that a hole can be.
const BLOCK: usize = 4096;

/// Whether the file takes less room than its length.
#[cfg(unix)]
pub fn has_holes(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    // `stat` counts blocks of 512 bytes.
    path.metadata().is_ok_and(|meta| 512 * meta.blocks() + BLOCK as u64 <= meta.len())
}

/// Elsewhere, passing over bytes leaves no hole.
#[cfg(not(unix))]
pub fn has_holes(_: &Path) -> bool {
    false
}

fn is_zero(bytes: &[u8]) -> bool {
    bytes.chunks(BLOCK).all(|block| block == &[0; BLOCK][..block.len()])
}

/// A file that may leave holes. To do that, it must be open for reading too.
pub struct SparseFile {
    pub file: File,
    pub leaves_holes: bool,
}

impl From<File> for SparseFile {
    fn from(file: File) -> Self {
        Self { file, leaves_holes: false }
    }
}

impl SparseFile {
    /// Moves past these zeros, unless an earlier write has left other bytes in their place.
    fn write_zeros(&mut self, start: u64, zeros: &[u8]) -> io::Result<()> {
        let end = start + zeros.len() as u64;
        let len = self.file.metadata()?.len();
        let mut held = vec![0; (len.clamp(start, end) - start) as usize];
        self.file.read_exact(&mut held)?;
        if !is_zero(&held) {
            self.file.seek(SeekFrom::Start(start))?;
            return self.file.write_all(zeros);
        }
        if end > len {
            self.file.set_len(end)?;
        }
        self.file.seek(SeekFrom::Start(end)).map(drop)
    }
}

impl Write for SparseFile {
    /// Takes the leading blocks that are all zero, or those of which none is.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.leaves_holes {
            return self.file.write(bytes);
        }
        let start = self.file.stream_position()?;
        let to_next_block = BLOCK - (start % BLOCK as u64) as usize;
        let (first, rest) = bytes.split_at(to_next_block.min(bytes.len()));
        let is_hole = is_zero(first);
        let alike = rest.chunks(BLOCK).take_while(|block| is_zero(block) == is_hole);
        let run = &bytes[..first.len() + alike.map(<[u8]>::len).sum::<usize>()];
        if is_hole { self.write_zeros(start, run).map(|()| run.len()) } else { self.file.write(run) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for SparseFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl Seek for SparseFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read, Seek, SeekFrom, Write};

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::SparseFile;

    #[test]
    fn writes_in_any_order_give_the_bytes_that_a_buffer_gets() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..100 {
            let mut file = SparseFile { file: tempfile::tempfile().unwrap(), leaves_holes: true };
            let mut expected = Cursor::new(Vec::new());
            for _ in 0..6 {
                let start = SeekFrom::Start(rng.random_range(0..30_000));
                let mut bytes = vec![0; rng.random_range(1..20_000)];
                for _ in 0..rng.random_range(0..4) {
                    let at = rng.random_range(0..bytes.len());
                    bytes[at] = 1;
                }
                file.seek(start).and_then(|_| file.write_all(&bytes)).unwrap();
                expected.seek(start).and_then(|_| expected.write_all(&bytes)).unwrap();
            }
            let mut written = Vec::new();
            file.rewind().and_then(|()| file.read_to_end(&mut written)).unwrap();
            assert!(written == expected.into_inner());
        }
    }
}

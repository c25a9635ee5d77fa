//! Codecs that handles share. Some programs make a handle for each packet, since its length is part of it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use farsight::{Code, Codec, Field};

/// The codes that are kept after their last handle is freed. Each takes under 200 KiB.
const KEPT_CODES: usize = 8;
/// Building the tables for encoding takes about as long as so many encodes without them.
const ENCODES_WITHOUT_TABLES: usize = 64;

/// A code over at most 8 bits, at its full length. Its codec serves every shorter word too.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Parameters {
    pub polynomial: u16,
    pub first_root: usize,
    pub root_step: usize,
    pub parity_len: usize,
}

pub struct SharedCodec {
    pub codec: Codec,
    encodes: AtomicUsize,
}

/// The most recently used comes last.
static KEPT: Mutex<Vec<(Parameters, Arc<SharedCodec>)>> = Mutex::new(Vec::new());

impl From<Code> for SharedCodec {
    fn from(code: Code) -> Self {
        Self { codec: Codec::new(code), encodes: AtomicUsize::new(0) }
    }
}

impl Parameters {
    fn build(self) -> Option<Arc<SharedCodec>> {
        let field = Field::new(self.polynomial).ok()?;
        let word_len = field.size() - 1;
        let code = Code::cyclic(word_len, word_len.checked_sub(self.parity_len)?).field(field);
        let code = code.first_root(self.first_root).root_step(self.root_step).build().ok()?;
        Some(Arc::new(code.into()))
    }

    /// `None` unless they are those of a code.
    pub fn codec(self) -> Option<Arc<SharedCodec>> {
        // Never wait: in the child of a `fork`, the thread that has the lock may be gone.
        let Ok(mut kept) = KEPT.try_lock() else { return self.build() };
        let codec = match kept.iter().position(|(parameters, _)| *parameters == self) {
            Some(index) => kept.remove(index).1,
            None => self.build()?,
        };
        if kept.len() == KEPT_CODES {
            kept.remove(0);
        }
        kept.push((self, Arc::clone(&codec)));
        Some(codec)
    }
}

impl SharedCodec {
    /// Overwrites the parity of a word. At first it is filled in as erasures, which needs no more tables.
    pub fn encode(&self, word: &mut [u8]) -> Option<()> {
        if self.encodes.load(Ordering::Relaxed) >= ENCODES_WITHOUT_TABLES {
            return self.codec.encode(word).ok();
        }
        self.encodes.fetch_add(1, Ordering::Relaxed);
        let parity = Vec::from_iter(word.len() - self.codec.code().parity_len()..word.len());
        self.codec.decode_with_erasures(word, &parity).ok()?.is_decoded().then_some(())
    }
}

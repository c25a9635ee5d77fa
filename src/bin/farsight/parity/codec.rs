//! A codec of either width, on data and parity as files have them.

use anyhow::Result;
use farsight::wide::{self, AnyCode};
use farsight::{Batch, Code, Codec, CodecBuilder, Scratch};

use crate::args::Decode;
use crate::json::WordLine;
use crate::shape::Shape;
use crate::tally::Fate;
use crate::values::set_if_given;
use crate::wide::{to_bytes, to_symbol_marks, to_symbols};

pub enum AnyCodec {
    Bytes(Box<Codec>),
    Wide(Box<wide::Codec>),
}

/// The words of a strip all have one length.
#[derive(Clone, Copy)]
pub struct Strip {
    pub words: usize,
    pub is_short: bool,
}

/// The options of a command, for any code of either width.
pub struct Options<'a> {
    pub code: &'a AnyCode,
    pub bytes: &'a dyn Fn(Code) -> CodecBuilder,
    pub wide: &'a dyn Fn(wide::Code) -> Result<wide::CodecBuilder>,
}

impl Options<'_> {
    pub fn for_frames(&self) -> Result<AnyCodec> {
        Ok(match self.code.clone() {
            AnyCode::Bytes(code) => AnyCodec::Bytes((self.bytes)(code).build()?.into()),
            AnyCode::Wide(code) => AnyCodec::Wide((self.wide)(code)?.build()?.into()),
        })
    }

    /// A strip is a frame of its own.
    pub fn for_strip(&self, Strip { words, is_short }: Strip) -> Result<AnyCodec> {
        Ok(match self.code {
            AnyCode::Bytes(code) => {
                let len = code.word_len() - usize::from(is_short);
                let options = (self.bytes)(code.shortened(len)?).interleave(words).frame_len(words * len);
                AnyCodec::Bytes(options.build()?.into())
            }
            AnyCode::Wide(code) => {
                let len = code.word_len() - usize::from(is_short);
                let options = (self.wide)(code.shortened(len)?)?.interleave(words).frame_len(words * len);
                AnyCodec::Wide(options.build()?.into())
            }
        })
    }
}

pub struct Decoded {
    pub fates: Vec<Fate>,
    /// The erasures in each word.
    pub erasures: Option<Vec<usize>>,
    /// If a report is wanted. Words are counted from 0.
    pub lines: Vec<WordLine>,
}

impl AnyCodec {
    pub fn shape(&self) -> Shape {
        match self {
            Self::Bytes(codec) => Shape::from(&**codec),
            Self::Wide(codec) => Shape::from(&**codec),
        }
    }

    pub fn encode(&self, data: &[u8], parity: &mut [u8]) -> Result<()> {
        match self {
            Self::Bytes(codec) => codec.encode_parity(data, parity)?,
            Self::Wide(codec) => {
                let mut symbols = vec![0; parity.len() / 2];
                codec.encode_parity(&to_symbols(data, 0)?, &mut symbols)?;
                parity.copy_from_slice(&to_bytes(&symbols));
            }
        }
        Ok(())
    }

    /// `erased` has a mark for each byte of the data, and then of the parity.
    pub fn decode(
        &self,
        data: &mut [u8],
        parity: &mut [u8],
        erased: Option<&[bool]>,
        args: &Decode,
    ) -> Result<Decoded> {
        let has_report = args.report.is_some();
        match self {
            Self::Bytes(codec) => {
                let erasures = erased.map(|marks| self.shape().count_apart(marks, data.len()));
                let batch = set_if_given(Batch::apart(data, parity), erased, Batch::with_erasures);
                let mut scratch = Scratch::default();
                let report = codec.decode_with(batch, &mut scratch)?;
                let lines = crate::decode::report_lines(report, 0, args).take_while(|_| has_report).collect();
                let fates = report.outcomes().iter().map(|&outcome| outcome.into()).collect();
                Ok(Decoded { fates, erasures, lines })
            }
            Self::Wide(codec) => {
                let mut symbols = to_symbols(data, 0)?;
                let mut parity = to_symbols(parity, 0)?;
                let erased = erased.map(to_symbol_marks);
                let erasures = erased.as_ref().map(|marks| self.shape().count_apart(marks, symbols.len()));
                let batch = set_if_given(
                    Batch::apart(&mut symbols, &mut parity),
                    erased.as_deref(),
                    Batch::with_erasures,
                );
                let mut scratch = wide::Scratch::default();
                let report = codec.decode_with(batch, &mut scratch)?;
                data.copy_from_slice(&to_bytes(&symbols));
                let lines = crate::wide::report_lines(report, 0, args).take_while(|_| has_report).collect();
                let fates = report.outcomes().iter().map(|&outcome| outcome.into()).collect();
                Ok(Decoded { fates, erasures, lines })
            }
        }
    }
}

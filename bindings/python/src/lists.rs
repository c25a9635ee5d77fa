//! The decoders that give candidates.

use farsight::{Candidate, ListDecoderBuilder, SoftCandidate, SoftDecoderBuilder};
use pyo3::prelude::*;

use crate::host::{flat, parse, refusal, released, with, with_bytes, with_samples};

/// The codeword, its data, and its distance.
type Listed = (Vec<u8>, Vec<u8>, usize);

fn listed(list: Vec<Candidate>) -> Vec<Listed> {
    list.iter().map(|found| (found.codeword().to_vec(), found.data().to_vec(), found.distance())).collect()
}

#[pyclass(frozen, module = "farsight._native")]
pub struct ListDecoder(Box<farsight::ListDecoder>);

#[pymethods]
impl ListDecoder {
    #[new]
    fn new(
        spec: &str,
        radius: usize,
        budget: Option<u64>,
        method: Option<&str>,
        solver: Option<&str>,
    ) -> PyResult<Self> {
        let builder = farsight::ListDecoder::builder(parse(spec)?, radius);
        let builder = with(builder, budget, ListDecoderBuilder::budget);
        let builder = with(builder, method.map(parse).transpose()?, ListDecoderBuilder::method);
        let builder = with(builder, solver.map(parse).transpose()?, ListDecoderBuilder::solver);
        Ok(Self(builder.build().map_err(refusal)?.into()))
    }

    fn word_len(&self) -> usize {
        self.0.code().word_len()
    }

    fn decode(&self, word: &Bound<'_, PyAny>, erased: Vec<usize>) -> PyResult<Vec<Listed>> {
        with_bytes(word, |bytes| released(word.py(), || self.0.decode_with_erasures(bytes, &erased)))
            .map(listed)
    }

    fn decode_batch(&self, words: &Bound<'_, PyAny>) -> PyResult<Vec<Vec<Listed>>> {
        let lists = with_bytes(words, |bytes| released(words.py(), || self.0.decode_batch(bytes)))?;
        Ok(lists.into_iter().map(listed).collect())
    }
}

/// The codeword, its data, its log-likelihood, its probability, and whether it is accepted.
type Ranked = (Vec<u8>, Vec<u8>, f64, f64, bool);

fn ranked(list: Vec<SoftCandidate>) -> Vec<Ranked> {
    let fields = |found: &SoftCandidate| {
        (
            found.codeword().to_vec(),
            found.data().to_vec(),
            found.log_likelihood(),
            found.probability(),
            found.is_accepted(),
        )
    };
    list.iter().map(fields).collect()
}

#[pyclass(frozen, module = "farsight._native")]
pub struct SoftDecoder(Box<farsight::SoftDecoder>);

#[pymethods]
impl SoftDecoder {
    #[new]
    fn new(spec: &str, budget: Option<u64>, threshold: Option<f64>, method: Option<&str>) -> PyResult<Self> {
        let builder = with(farsight::SoftDecoder::builder(parse(spec)?), budget, SoftDecoderBuilder::budget);
        let builder = with(builder, threshold, SoftDecoderBuilder::threshold);
        let builder = with(builder, method.map(parse).transpose()?, SoftDecoderBuilder::method);
        Ok(Self(builder.build().map_err(refusal)?.into()))
    }

    /// n and m.
    fn shape(&self) -> (usize, u32) {
        (self.0.code().word_len(), self.0.code().field().bits())
    }

    fn decode_probabilities(&self, table: &Bound<'_, PyAny>) -> PyResult<Vec<Ranked>> {
        let py = table.py();
        let table = flat(table)?;
        let table = table.as_slice()?;
        released(py, || self.0.decode_probabilities(table)).map(ranked)
    }

    fn decode_llrs(&self, llrs: &Bound<'_, PyAny>) -> PyResult<Vec<Ranked>> {
        let py = llrs.py();
        let llrs = flat(llrs)?;
        let llrs = llrs.as_slice()?;
        released(py, || self.0.decode_llrs(llrs)).map(ranked)
    }

    fn decode_samples(&self, array: &Bound<'_, PyAny>) -> PyResult<Vec<Ranked>> {
        with_samples!(array, samples => released(array.py(), || self.0.decode_samples(samples))).map(ranked)
    }
}

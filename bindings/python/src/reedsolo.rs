//! reedsolo's calls, without NumPy. Its bookkeeping would take Python longer than the decoding takes.
//!
//! Symbols come and go as the bytes of an array of `u8`, or for a wide codec of `u16`.

use std::borrow::Cow;

use bytemuck::Pod;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::codec::{Codec, either};
use crate::host::released;

fn symbols<S: Pod>(bytes: &[u8]) -> Cow<'_, [S]> {
    bytemuck::try_cast_slice(bytes).map_or_else(|_| bytemuck::pod_collect_to_vec(bytes).into(), Cow::from)
}

fn to_python<'py>(py: Python<'py>, symbols: &[impl Pod]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, bytemuck::cast_slice(symbols))
}

#[pyfunction]
pub fn encode_chunks<'py>(py: Python<'py>, codec: &Codec, data: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
    either!(codec, codec => Ok(to_python(py, &released(py, || codec.encode_batch(&symbols(data)))?)))
}

#[pyfunction]
pub fn find_damaged_chunks(py: Python<'_>, codec: &Codec, received: &[u8]) -> PyResult<Vec<usize>> {
    either!(codec, codec => released(py, || codec.find_damaged(&symbols(received))))
}

/// The data, the words and the errata; or else the number of the first chunk that failed.
type Decoded<S> = Result<[Vec<S>; 3], usize>;

/// `decode` corrects whole chunks, given a mask of erasures, and returns the first that failed.
fn decode_all<S: Copy + Default + PartialEq + TryFrom<usize>>(
    received: &[S],
    erased: &[usize],
    (chunk_len, parity_len, radius): (usize, usize, usize),
    decode: impl FnOnce(&mut [S], Option<&[bool]>) -> farsight::Result<Option<usize>>,
) -> farsight::Result<Decoded<S>> {
    let mut marks = vec![false; if erased.is_empty() { 0 } else { received.len() }];
    let mut erased = Vec::from_iter(
        erased
            .iter()
            .copied()
            .filter(|&at| marks.get_mut(at).is_some_and(|mark| !std::mem::replace(mark, true))),
    );
    erased.sort_by_key(|at| at / chunk_len);

    // A last chunk without data has one codeword: zeros.
    let stub_len = Some(received.len() % chunk_len).filter(|&len| len <= parity_len).unwrap_or(0);
    let mut words = received.to_vec();
    let whole = received.len() - stub_len;
    if let Some(failed) = decode(&mut words[..whole], marks.get(..whole))? {
        return Ok(Err(failed));
    }
    words[whole..].fill(S::default());

    let mut data = Vec::with_capacity(words.len());
    let mut errata = Vec::with_capacity(parity_len);
    let mut erased = erased.into_iter().peekable();
    let mut positions = Vec::new();
    for (chunk, (before, after)) in received.chunks(chunk_len).zip(words.chunks(chunk_len)).enumerate() {
        let start = chunk * chunk_len;
        positions.clear();
        positions
            .extend(std::iter::from_fn(|| erased.next_if(|at| at / chunk_len == chunk)).map(|at| at - start));
        let erasures = positions.len();
        // Without a branch, since errors are where nothing predicts them. The last entry is a spare.
        let mut count = erasures;
        positions.resize(erasures + parity_len + 1, 0);
        for (at, (old, new)) in before.iter().zip(after).enumerate().rev() {
            positions[count] = at;
            count += usize::from((old != new) & (erasures == 0 || !marks[start + at]));
        }
        positions.truncate(count);
        if 2 * positions.len() - erasures > parity_len || positions.len() - erasures > radius {
            return Ok(Err(chunk));
        }
        errata.extend(positions.iter().map(|&at| S::try_from(at).unwrap_or_default()));
        data.extend_from_slice(&after[..after.len().saturating_sub(parity_len)]);
    }
    Ok(Ok([data, words, errata]))
}

/// Gives the three parts of [`Decoded`], or the number of the first chunk that failed.
#[pyfunction]
pub fn decode_chunks<'py>(
    py: Python<'py>,
    codec: &Codec,
    received: &[u8],
    erased: Vec<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    either!(codec, codec => {
        let shape = (codec.frame_len(), codec.code().parity_len(), codec.radius());
        let decoded = released(py, || {
            decode_all(&symbols(received), &erased, shape, |words, marks| {
                let report = match marks {
                    Some(marks) => codec.decode_batch_with_erasures(words, marks)?,
                    None => codec.decode_batch(words)?,
                };
                Ok(report.failures().next())
            })
        })?;
        match decoded.map(|parts| parts.map(|part| to_python(py, &part))) {
            Ok([data, words, errata]) => Ok((data, words, errata).into_pyobject(py)?.into_any()),
            Err(chunk) => Ok(chunk.into_pyobject(py)?.into_any()),
        }
    })
}

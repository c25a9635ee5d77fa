//! Polynomials from points. A number crosses as 32 bytes, the lowest first.

use farsight::fields::{Candidate, Decoder, DecoderBuilder, Field, Number};
use pyo3::prelude::*;

use crate::host::{parse, refusal, released, with};

/// The radius, the budget, the method, the solver and the kernel.
type Options = (Option<usize>, Option<u64>, Option<String>, Option<String>, Option<String>);
/// The coefficients and the errors.
type Found = (Vec<u8>, Vec<usize>);

fn numbers(bytes: &[u8]) -> Vec<Number> {
    bytes.as_chunks().0.iter().map(|&number| Number::from_le_bytes(number)).collect()
}

fn found(candidate: &Candidate) -> Found {
    let coefficients = candidate.coefficients().iter().flat_map(|number| number.to_le_bytes());
    (coefficients.collect(), candidate.errors().to_vec())
}

#[pyfunction]
pub fn reconstruct(
    py: Python<'_>,
    field: (String, Option<u32>),
    xs: &[u8],
    ys: &[u8],
    erased: Vec<usize>,
    dimension: usize,
    options: Options,
) -> PyResult<Vec<Found>> {
    let named: Field = parse(&field.0)?;
    let field = match field.1 {
        Some(polynomial) => named.with_polynomial(polynomial).map_err(refusal)?,
        None => named,
    };
    let (radius, budget, method, solver, kernel) = options;
    let builder = with(Decoder::builder(field, &numbers(xs), dimension), radius, DecoderBuilder::radius);
    let builder = with(builder, budget, DecoderBuilder::budget);
    let builder = with(builder, method.as_deref().map(parse).transpose()?, DecoderBuilder::method);
    let builder = with(builder, solver.as_deref().map(parse).transpose()?, DecoderBuilder::solver);
    let builder = with(builder, kernel.as_deref().map(parse).transpose()?, DecoderBuilder::kernel);
    let list = released(py, || builder.build()?.decode_with_erasures(&numbers(ys), &erased))?;
    Ok(list.iter().map(found).collect())
}

//! Reports, in the form that `_report.py` reads.

use farsight::{Outcome, wide};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// Arrays would take longer to make than a word to decode, so the numbers are `uint16` in bytes.
#[derive(IntoPyObject)]
pub struct Records<'py>(
    /// For each word, the number of its `Outcome` and the symbols that changed.
    Bound<'py, PyBytes>,
    /// The words that are not decoded.
    usize,
    /// For each word, its spare parity.
    Bound<'py, PyBytes>,
    /// The positions that changed, word after word, if they were recorded.
    Option<Bound<'py, PyBytes>>,
);

fn pack(py: Python<'_>, count: usize, numbers: impl Iterator<Item = usize>) -> PyResult<Bound<'_, PyBytes>> {
    PyBytes::new_with(py, 2 * count, |bytes| {
        for (pair, number) in bytes.as_chunks_mut().0.iter_mut().zip(numbers) {
            *pair = (number as u16).to_le_bytes();
        }
        Ok(())
    })
}

pub trait Report {
    fn records<'py>(&self, py: Python<'py>) -> PyResult<Records<'py>>;
}

macro_rules! report {
    ($report:ty, $number_of:expr) => {
        impl Report for $report {
            fn records<'py>(&self, py: Python<'py>) -> PyResult<Records<'py>> {
                let words = self.outcomes().len();
                let fields = self
                    .outcomes()
                    .iter()
                    .flat_map(|&outcome| [$number_of(outcome), outcome.changed_symbols()]);
                let spare = (0..words).map(|word| self.spare_parity(word).unwrap_or(0));
                let positions = (0..words).filter_map(|word| self.positions(word)).flatten();
                let positions =
                    self.positions(0).map(|_| pack(py, self.changed_symbols(), positions)).transpose()?;
                Ok(Records(
                    pack(py, 2 * words, fields)?,
                    self.failures().count(),
                    pack(py, words, spare)?,
                    positions,
                ))
            }
        }
    };
}

report!(farsight::Report, |outcome| match outcome {
    Outcome::Clean => 0,
    Outcome::Corrected { .. } => 1,
    Outcome::Recovered { .. } => 2,
    Outcome::Ambiguous => 3,
    _ => 4,
});

report!(wide::Report, |outcome| match outcome {
    wide::Outcome::Clean => 0,
    wide::Outcome::Corrected { .. } => 1,
    _ => 4,
});

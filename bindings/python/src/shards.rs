//! Stripes, as lists of flat arrays.

use farsight::{Health, Scratch, ShardMatrix, ShardReport};
use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::host::{Kept, flat, flat_mut, parse, refusal, released};

/// The health, each damaged stretch as its shard and its range, the doubt, and the spare parity.
type Findings = (&'static str, Vec<[usize; 3]>, Option<String>, usize);

fn findings(report: ShardReport) -> Findings {
    let health = match report.health() {
        Health::Intact => "intact",
        Health::Repairable => "repairable",
        Health::Repaired => "repaired",
        Health::RebuiltUnchecked => "rebuilt-unchecked",
        _ => "beyond-repair",
    };
    let damage = report.damage().iter().map(|damage| [damage.shard, damage.bytes.start, damage.bytes.end]);
    (health, damage.collect(), report.doubt().map(|doubt| doubt.to_string()), report.spare_parity())
}

type Arrays<'py> = Vec<Bound<'py, PyAny>>;

/// Lends out the shards, and of them those from `first_changed` on for changing.
fn lend<T: Send>(
    py: Python<'_>,
    shards: &[Bound<'_, PyAny>],
    first_changed: usize,
    work: impl FnOnce(&[&[u8]], &mut [&mut [u8]]) -> farsight::Result<T> + Send,
) -> PyResult<T> {
    let (read, changed) = shards.split_at(first_changed.min(shards.len()));
    let read = read.iter().map(flat).collect::<PyResult<Vec<_>>>()?;
    let mut changed = changed.iter().map(flat_mut).collect::<PyResult<Vec<_>>>()?;
    // Arrays over one buffer need not have one base, which is all that borrowing them looks at.
    let extent = |array: &Bound<'_, PyArray1<u8>>| array.data().addr()..array.data().addr() + array.len();
    let extents = Vec::from_iter(
        read.iter().map(|array| extent(array)).chain(changed.iter().map(|array| extent(array))),
    );
    for (later, own) in extents.iter().enumerate().skip(read.len()) {
        if let Some(earlier) =
            extents[..later].iter().position(|other| own.start.max(other.start) < own.end.min(other.end))
        {
            return Err(PyValueError::new_err(format!("shards {earlier} and {later} share their memory")));
        }
    }
    let read = read.iter().map(|array| array.as_slice()).collect::<Result<Vec<_>, _>>()?;
    let mut changed = changed.iter_mut().map(|array| array.as_slice_mut()).collect::<Result<Vec<_>, _>>()?;
    released(py, || work(&read, &mut changed))
}

#[pyclass(frozen, module = "farsight._native")]
pub struct ShardCodec(Box<farsight::ShardCodec>, Kept<Scratch>);

#[pymethods]
impl ShardCodec {
    /// With the numbers of data and parity shards, `name` is a matrix, and without them a spec.
    #[new]
    fn new(
        name: &str,
        counts: Option<(usize, usize)>,
        header: usize,
        padded: bool,
        force: bool,
    ) -> PyResult<Self> {
        let code = match counts {
            Some((data, parity)) => parse::<ShardMatrix>(name)?.code(data, parity).map_err(refusal)?,
            None => parse(name)?,
        };
        let builder = farsight::ShardCodec::builder(code).header(header).padded(padded).force(force);
        Ok(Self(builder.build().map_err(refusal)?.into(), Kept::default()))
    }

    fn data_shards(&self) -> usize {
        self.0.code().data_len()
    }

    fn encode(&self, py: Python<'_>, shards: Arrays<'_>) -> PyResult<()> {
        lend(py, &shards, self.0.code().data_len(), |data, parity| self.0.encode_parity(data, parity))
    }

    fn verify(&self, py: Python<'_>, shards: Arrays<'_>) -> PyResult<bool> {
        lend(py, &shards, usize::MAX, |shards, _| self.1.lend(|scratch| self.0.verify_with(shards, scratch)))
    }

    fn locate(&self, py: Python<'_>, shards: Arrays<'_>, missing: Vec<usize>) -> PyResult<Findings> {
        lend(py, &shards, usize::MAX, |shards, _| self.0.locate(shards, &missing)).map(findings)
    }

    fn rebuild(&self, py: Python<'_>, shards: Arrays<'_>, missing: Vec<usize>) -> PyResult<()> {
        lend(py, &shards, 0, |_, shards| self.0.rebuild(shards, &missing))
    }

    fn repair(&self, py: Python<'_>, shards: Arrays<'_>, missing: Vec<usize>) -> PyResult<Findings> {
        lend(py, &shards, 0, |_, shards| self.0.repair(shards, &missing)).map(findings)
    }
}

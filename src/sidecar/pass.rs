//! Visits every band, on a few threads and in bounded memory, and hashes the file on the way.

use std::boxed::Box;
use std::collections::BTreeMap;
use std::io;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::vec::Vec;

use super::band::{Band, in_file_order};
use super::header::Digest;
use super::layout::Layout;
use super::source::{Source, lock};
use crate::parallel;

/// The bands that a thread holds, and the most threads. A band takes 8 MiB, and a thread up to 12 MiB more.
/// A small file is soon all in the cache. A large one needs long reads, on a disk that seeks.
fn span_and_workers(bands: u64) -> (u64, usize) {
    if bands < 128 { (1, bands.min(4) as usize) } else { (4, 2) }
}

/// It is told the bytes that a pass has done, and all that it has to do.
pub type Progress<'a> = Box<dyn FnMut(u64, u64) + Send + 'a>;

/// What a pass is to do with a task's bands once the work has filled them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hashing {
    On,
    Off,
}

struct Shared<'a> {
    /// The first band that nobody has taken; past the last if the pass is to end.
    next: u64,
    done: u64,
    /// Hashes that wait for those of earlier bands.
    waiting: BTreeMap<u64, Digest>,
    hashed: u64,
    hasher: blake3::Hasher,
    progress: &'a mut (dyn FnMut(u64, u64) + Send),
}

/// The passes of one call.
pub struct Passes<'a, 'b> {
    layout: Layout,
    pub progress: &'a mut Progress<'b>,
    /// Freed and allocated again, bands would leave the allocator holding twice as much.
    spare: Mutex<Vec<Band>>,
}

impl<'a, 'b> Passes<'a, 'b> {
    pub fn new(layout: Layout, progress: &'a mut Progress<'b>) -> Self {
        Self { layout, progress, spare: Mutex::default() }
    }

    /// Gives `work` a few neighbouring bands at a time. Returns the digest, if all were hashed.
    pub fn run(
        &mut self,
        hashing: Hashing,
        work: &(dyn Fn(&mut [Band]) -> io::Result<ControlFlow<()>> + Sync),
    ) -> io::Result<Option<Digest>> {
        let Self { layout, progress, spare } = self;
        let count = layout.bands();
        let (span, workers) = span_and_workers(layout.bands());
        let workers = if workers > 1 { workers.min(parallel::threads()) } else { 1 };
        progress(0, layout.file_len);
        let shared = Mutex::new(Shared {
            next: 0,
            done: 0,
            waiting: BTreeMap::new(),
            hashed: 0,
            hasher: blake3::Hasher::new(),
            progress,
        });
        let take = || {
            let mut shared = lock(&shared);
            let numbers = shared.next..count.min(shared.next + span);
            shared.next = numbers.end;
            Some(numbers).filter(|numbers| !numbers.is_empty())
        };
        let visit = |held: &mut [Band]| -> io::Result<()> {
            while let Some(numbers) = take() {
                let bands = &mut held[..(numbers.end - numbers.start) as usize];
                for (band, number) in bands.iter_mut().zip(numbers) {
                    band.number = number;
                }
                let flow = work(bands);
                if !matches!(flow, Ok(ControlFlow::Continue(()))) {
                    lock(&shared).next = count;
                    return flow.map(|_| ());
                }
                let hashes =
                    bands.iter().filter(|_| hashing == Hashing::On).map(|band| (band.number, band.hash()));
                let hashes = Vec::from_iter(hashes);
                let shared = &mut *lock(&shared);
                shared.waiting.extend(hashes);
                while let Some(hash) = shared.waiting.remove(&shared.hashed) {
                    shared.hasher.update(&hash);
                    shared.hashed += 1;
                }
                shared.done += bands.len() as u64;
                (shared.progress)(
                    (u128::from(layout.file_len) * u128::from(shared.done) / u128::from(count)) as u64,
                    layout.file_len,
                );
            }
            Ok(())
        };
        let worker = || {
            let band = |_| lock(spare).pop().unwrap_or_else(|| Band::new(*layout));
            let mut held = Vec::from_iter((0..span).map(band));
            let result = visit(&mut held);
            lock(spare).extend(held);
            result
        };
        parallel::map((0..workers).collect(), true, |_| parallel::single_threaded(worker))
            .into_iter()
            .collect::<io::Result<()>>()?;
        let shared = lock(&shared);
        Ok((shared.hashed == count).then(|| shared.hasher.finalize().into()))
    }

    pub fn digest(&mut self, file: &Mutex<Source<'_>>) -> io::Result<Option<Digest>> {
        self.run(Hashing::On, &|bands| load(bands, file).map(ControlFlow::Continue))
    }
}

/// Fills the data rows, in as few stretches as there are rows. Any gap is an error.
pub fn load(bands: &mut [Band], file: &Mutex<Source<'_>>) -> io::Result<()> {
    let mut file = lock(file);
    for (band, row) in in_file_order(bands) {
        let band = &mut bands[band];
        file.read_exact(band.extent(row).start, band.room(row))?;
    }
    Ok(())
}

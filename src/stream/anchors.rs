//! Finds a stream's markers wherever they lie, and decides which of them to believe.
//!
//! Each marker names its own place in the stream. The difference from where it is found is its
//! shift. Between two markers of different shifts, bytes were inserted or removed: a slip.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Read};
use std::vec::Vec;

use super::error::StreamError;
use super::format::{Block, COPIES, MARKER_LEN, Marker, Markers, Stream};
use super::inbox::Inbox;

/// How far to look for a marker.
pub const REACH: u64 = 16 << 20;
const SCAN_STEP: u64 = 64 << 10;
/// The most markers, or streams, to weigh at once. This bounds memory and time on any input.
const MOST_WEIGHED: usize = 4096;
/// A few forged markers must not stand for endless lost data. So in all, at most so many bytes
/// can be missing, and so many more for each byte that is there.
const MISSING_ALLOWANCE: u64 = 64 << 20;
const MISSING_PER_BYTE: u64 = 16;

/// A place in the stream whose offset in the input is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Anchor {
    pub place: u64,
    pub shift: i64,
}

impl Anchor {
    /// Where another place is in the input if there is no slip between the two, or else 0.
    pub fn offset_of(self, place: u64) -> u64 {
        place.saturating_add_signed(self.shift)
    }
}

/// A marker, as found.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub block: Block,
    pub anchor: Anchor,
}

impl Sighting {
    fn new(Marker { block, place }: Marker, offset: u64) -> Self {
        Self { block, anchor: Anchor { place, shift: offset as i64 - place as i64 } }
    }

    fn offset(self) -> u64 {
        self.anchor.offset_of(self.anchor.place)
    }
}

/// Reads the markers that start in the next few bytes, and moves `scanned` on. `None` at the end.
fn scan(
    inbox: &mut Inbox<impl Read>,
    markers: &Markers,
    scanned: &mut u64,
    limit: u64,
) -> io::Result<Option<Vec<Result<Sighting, StreamError>>>> {
    let start = *scanned;
    let end = limit.min(*scanned + SCAN_STEP);
    inbox.fill_to(end)?;
    let bytes = inbox.get(start..end);
    if bytes.len() < MARKER_LEN {
        return Ok(None);
    }
    *scanned += (bytes.len() + 1 - MARKER_LEN) as u64;
    let found = (start..).zip(bytes.windows(MARKER_LEN)).filter_map(|(offset, stored)| {
        Some(markers.read(stored)?.map(|marker| Sighting::new(marker, offset)))
    });
    Ok(Some(found.collect()))
}

/// The markers of one stream that have been found.
struct Trace {
    first: Sighting,
    last: Sighting,
    /// The input between those of its neighbouring markers that have the same shift.
    covered: u64,
    in_place: usize,
}

impl Trace {
    /// Where the input is known to be this stream from.
    fn start(&self) -> Option<u64> {
        if self.in_place > 0 { Some(0) } else { (self.covered > 0).then(|| self.first.offset()) }
    }
}

/// The stream whose first marker starts the input, if one in the second half of that block is in its
/// place too. So a sound stream needs no search, and no byte past its first block.
fn stream_at_start(inbox: &mut Inbox<impl Read>, markers: &Markers) -> io::Result<Option<Stream>> {
    let mut block_at = |place: u64| -> io::Result<Option<Block>> {
        inbox.fill_to(place + MARKER_LEN as u64)?;
        Ok(markers.block_at(inbox.get(place..place + MARKER_LEN as u64), place))
    };
    let Some(block) = block_at(0)? else { return Ok(None) };
    for copy in COPIES / 2..COPIES {
        if block_at((copy * block.segment_len()) as u64)? == Some(block) {
            return Ok(Some(block.stream));
        }
    }
    Ok(None)
}

/// The stream that the input holds.
///
/// Most of a block's markers in their places decide. Failing that it is the first stream with one in its
/// place, or with two at one shift. But a longer stream that begins no later comes before it: the
/// first is then that one's data, or was written over its start.
pub fn find_stream(
    inbox: &mut Inbox<impl Read>,
    markers: &Markers,
) -> io::Result<Result<Stream, StreamError>> {
    if let Some(stream) = stream_at_start(inbox, markers)? {
        return Ok(Ok(stream));
    }
    let mut scanned = 0;
    let mut refusal = None;
    let mut traces = BTreeMap::<Stream, Trace>::new();
    while let Some(found) = scan(inbox, markers, &mut scanned, REACH)? {
        for sighting in
            found.into_iter().filter_map(|found| found.map_err(|error| refusal = Some(error)).ok())
        {
            let stream = sighting.block.stream;
            let shift = sighting.anchor.shift;
            if traces.len() == MOST_WEIGHED && !traces.contains_key(&stream) {
                continue;
            }
            let trace = traces.entry(stream).or_insert(Trace {
                first: sighting,
                last: sighting,
                covered: 0,
                in_place: 0,
            });
            if trace.last.anchor.shift == shift {
                trace.covered += sighting.offset() - trace.last.offset();
            }
            (trace.last, trace.in_place) = (sighting, trace.in_place + usize::from(shift == 0));
            if trace.in_place > COPIES / 2 {
                return Ok(Ok(stream));
            }
        }
    }
    let outermost = traces.values().filter_map(Trace::start).min().and_then(|first| {
        let begins_no_later =
            |trace: &&Trace| trace.start().is_some() && trace.first.anchor.offset_of(0) <= first;
        traces.values().filter(begins_no_later).max_by_key(|trace| trace.covered)
    });
    let searched = inbox.held().end;
    Ok(outermost
        .map(|trace| trace.first.block.stream)
        .ok_or(refusal.unwrap_or(StreamError::NotProtected { searched })))
}

/// Follows one stream through the input. It searches only where a block fails as it stands, and
/// looks at no byte twice.
#[derive(Default)]
pub struct Tracker {
    /// The last known place before the current block, or its start.
    pub behind: Anchor,
    /// The markers that are believed, of the current block and of at most one later one.
    pub believed: VecDeque<Sighting>,
    /// Those that follow, and are still to be judged.
    unjudged: VecDeque<Sighting>,
    scanned: u64,
    pub slips: u64,
    missing: u64,
}

impl Tracker {
    /// The latest anchor.
    pub fn front(&self) -> Anchor {
        self.believed.back().map_or(self.behind, |sighting| sighting.anchor)
    }

    /// False if there is nothing more to scan.
    fn scan(
        &mut self,
        inbox: &mut Inbox<impl Read>,
        markers: &Markers,
        stream: Stream,
        limit: u64,
    ) -> io::Result<bool> {
        self.scanned = self.scanned.max(inbox.held().start);
        let Some(found) = scan(inbox, markers, &mut self.scanned, limit)? else { return Ok(false) };
        self.unjudged.extend(found.into_iter().flatten().filter(|sighting| sighting.block.stream == stream));
        Ok(true)
    }

    fn is_in_order(&self, sighting: &Sighting, index: u64) -> bool {
        match self.believed.back() {
            Some(last) if last.block.index == sighting.block.index => {
                last.block == sighting.block && last.anchor.place < sighting.anchor.place
            }
            Some(last) => last.block.index < sighting.block.index && !last.block.is_last,
            None => index <= sighting.block.index,
        }
    }

    /// Finds the markers of block `index`, and the first one after it.
    pub fn chart(
        &mut self,
        inbox: &mut Inbox<impl Read>,
        markers: &Markers,
        stream: Stream,
        index: u64,
    ) -> io::Result<()> {
        let limit = inbox.held().start + REACH;
        while self.believed.back().is_none_or(|last| last.block.index <= index) {
            let Some(&next) = self.unjudged.front() else {
                if self.scan(inbox, markers, stream, limit)? { continue } else { break }
            };
            let shift = self.front().shift;
            let slip = next.anchor.shift.abs_diff(shift);
            let missing = u64::try_from(shift - next.anchor.shift).unwrap_or(0);
            let mut is_believed = self.is_in_order(&next, index)
                && self.missing + missing <= MISSING_ALLOWANCE + MISSING_PER_BYTE * next.offset();
            if is_believed && slip >= stream.full_block(index).segment_len() as u64 {
                // A copy of later blocks may lie here, and believing it would skip good ones. Then the
                // old shift returns, at an earlier place or after whole blocks that changed places.
                let is_whole_blocks = slip.is_multiple_of(stream.stride() as u64);
                let returns = |other: &Sighting| {
                    other.anchor.shift == shift
                        && (is_whole_blocks || other.anchor.place <= next.anchor.place)
                };
                let mut has_returned = self.unjudged.iter().any(returns);
                while let seen @ ..MOST_WEIGHED = self.unjudged.len()
                    && !has_returned
                    && self.scan(inbox, markers, stream, limit)?
                {
                    has_returned = self.unjudged.range(seen..).any(returns);
                }
                is_believed = !has_returned;
            }
            self.unjudged.pop_front();
            if is_believed {
                self.believed.push_back(next);
                (self.slips, self.missing) = (self.slips + u64::from(slip > 0), self.missing + missing);
            }
        }
        Ok(())
    }

    /// Moves on past a block, and returns the offset before which no input is needed any more.
    pub fn pass(&mut self, block: Block, is_recovered: bool) -> u64 {
        while let Some(own) = self.believed.front().filter(|sighting| sighting.block.index <= block.index) {
            self.behind = own.anchor;
            self.believed.pop_front();
        }
        // A block can decode though its last rows are missing. The next one then starts that much earlier.
        let place = block.end().saturating_sub((block.stream.parity * block.depth() + 8 * MARKER_LEN) as u64);
        if is_recovered {
            self.behind.place = self.behind.place.max(place);
        }
        self.behind.offset_of(place).min(self.front().offset_of(place))
    }
}

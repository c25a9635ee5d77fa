//! Recovers one block, from whichever reading of the input its checksum accepts.

use std::io::{self, Read};
use std::vec::Vec;

use super::alignment::Aligned;
use super::anchors::{Anchor, Tracker};
use super::error::invalid;
use super::format::{Block, COPIES, MARKER_LEN, Markers, Stream};
use super::inbox::Inbox;
use super::repair::{Effort, Repair, Repairer};
use super::slips::Slips;
use crate::codec::Codec;
use crate::error::Result;
use crate::simd::Kernel;

/// What became of a block.
pub struct BlockResult {
    pub block: Block,
    /// `None` if it is lost.
    pub repair: Option<Repair>,
    pub unreadable: usize,
    /// Where it ends in the input, to judge by its markers.
    pub end: u64,
    /// How much of it the end of the input cuts off.
    pub lacking: u64,
}

pub struct BlockReader<R> {
    pub inbox: Inbox<R>,
    pub markers: Markers,
    pub tracker: Tracker,
    decoder: FrameDecoder,
}

struct FrameDecoder {
    kernel: Kernel,
    codec: Option<Codec>,
    /// After a lost block, only the best guess at its data.
    frame: Vec<u8>,
}

impl FrameDecoder {
    fn prepare(&mut self, block: Block) -> Result<(&Codec, &mut Vec<u8>)> {
        let codec = match self.codec.take().filter(|codec| codec.interleave() == block.depth()) {
            Some(codec) => codec,
            None => block.codec(self.kernel).build()?,
        };
        Ok((self.codec.insert(codec), &mut self.frame))
    }

    /// Wrong bytes in the markers count too.
    fn repair<R>(
        &mut self,
        reading: &Aligned<'_, R>,
        markers: &Markers,
        effort: Effort,
    ) -> Result<Option<Repair>> {
        let (codec, frame) = self.prepare(reading.block)?;
        let Some(mut repair) = Repairer::new(reading, codec, frame).repair(effort)? else { return Ok(None) };
        for copy in 0..COPIES {
            let right = markers.write(reading.block, copy)?;
            repair.changed_bytes +=
                right.iter().zip(reading.marker(copy)).filter(|(right, held)| **right != *held).count();
        }
        Ok(Some(repair))
    }

    fn guess<R>(&mut self, reading: &Aligned<'_, R>, lacking: u64) -> Result<()> {
        let block = reading.block;
        let (codec, frame) = self.prepare(reading.block)?;
        match reading.present() {
            0 => reading.read_frame(frame),
            _ => drop(Repairer::new(reading, codec, frame).decode()?),
        }
        let before_cut = |copy: usize| {
            let rows = block.rows_after(copy);
            rows.end.min(block.end().saturating_sub(lacking)).saturating_sub(rows.start) as usize
        };
        frame.truncate(block.len.min((0..COPIES).map(before_cut).sum()));
        Ok(())
    }
}

impl<R> BlockReader<R> {
    pub fn new(reader: R, kernel: Kernel) -> Self {
        let decoder = FrameDecoder { kernel, codec: None, frame: Vec::new() };
        Self {
            inbox: Inbox::new(reader),
            markers: Markers::new(kernel),
            tracker: Tracker::default(),
            decoder,
        }
    }

    /// The last block that was read. It starts with the data.
    pub fn frame(&self) -> &[u8] {
        &self.decoder.frame
    }

    fn result(&self, reading: &Aligned<'_, R>, repair: Option<Repair>) -> BlockResult {
        let block = reading.block;
        let tracker = &self.tracker;
        let own = tracker.believed.iter().rfind(|sighting| sighting.block.index == block.index);
        let end = own.map_or(tracker.behind, |sighting| sighting.anchor).offset_of(block.end());
        let goes_on = tracker.believed.back().is_some_and(|sighting| sighting.block.index > block.index);
        let lacking = if goes_on { 0 } else { end.saturating_sub(self.inbox.held().end) };
        BlockResult { block, repair, unreadable: reading.unreadable(), end, lacking }
    }
}

impl<R: Read> BlockReader<R> {
    /// After an error from the input, it can be called again.
    pub fn read(&mut self, stream: Stream, index: u64) -> io::Result<BlockResult> {
        let result = match self.read_as_it_stands(stream, index)? {
            Some(result) => result,
            None => self.read_by_its_markers(stream, index)?,
        };
        self.inbox.discard_before(self.tracker.pass(result.block, result.repair.is_some()));
        Ok(result)
    }

    /// Nearly every block takes only this, which reads nothing past its end.
    fn read_as_it_stands(&mut self, stream: Stream, index: u64) -> io::Result<Option<BlockResult>> {
        let full = stream.full_block(index);
        let behind = self.tracker.behind;
        if self.tracker.believed.iter().any(|sighting| sighting.anchor.shift != behind.shift) {
            return Ok(None);
        }
        let start = behind.offset_of(full.place());
        self.inbox.fill_to(start + MARKER_LEN as u64)?;
        let marked = self.markers.block_at(self.inbox.get(start..start + MARKER_LEN as u64), full.place());
        let block = marked.filter(|block| block.stream == stream).unwrap_or(full);
        self.inbox.fill_to(behind.offset_of(block.end()))?;
        let reading = Aligned::without_slips(&self.inbox, block, behind);
        let repair = self.decoder.repair(&reading, &self.markers, Effort::Ordinary).map_err(invalid)?;
        Ok(repair.map(|repair| self.result(&reading, Some(repair))))
    }

    fn read_by_its_markers(&mut self, stream: Stream, index: u64) -> io::Result<BlockResult> {
        let charted = self.tracker.chart(&mut self.inbox, &self.markers, stream, index);
        let own = self.tracker.believed.front().filter(|sighting| sighting.block.index == index);
        let block = own.map_or(stream.full_block(index), |sighting| sighting.block);
        // If the input fails, what has come may still be enough.
        let failure =
            match charted.and_then(|()| self.inbox.fill_to(self.tracker.front().offset_of(block.end()))) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Err(error),
                result => result.err(),
            };
        let result = self.try_readings(block).map_err(invalid)?;
        match failure {
            Some(error) if result.repair.is_none() || result.lacking > 0 => return Err(error),
            Some(error) => self.inbox.postpone(error),
            None => {}
        }
        Ok(result)
    }

    fn try_readings(&mut self, block: Block) -> Result<BlockResult> {
        let inbox = &self.inbox;
        let tracker = &self.tracker;
        let mut anchors = Vec::from([tracker.behind]);
        anchors.extend(tracker.believed.iter().map(|sighting| sighting.anchor));
        let by_markers = Slips::new(block, &anchors).halfway(inbox);
        // A marker that was moved a little looks like two slips. The others outvote it.
        let votes = |anchor: &&Anchor| anchors.iter().filter(|other| other.shift == anchor.shift).count();
        let commonest = *anchors.iter().rev().max_by_key(votes).unwrap_or(&tracker.behind);
        let unslipped = Aligned::without_slips(inbox, block, commonest);

        if block.is_last && inbox.has_ended() {
            anchors.push(Anchor { place: block.end(), shift: inbox.held().end as i64 - block.end() as i64 });
        }
        let slips = Slips::new(block, &anchors);
        let located = match slips.is_empty() {
            true => Some(slips.halfway(inbox)),
            false => slips.locate(inbox, self.decoder.prepare(block)?.0),
        };
        let erased = slips.erased(inbox);
        let likeliest = located.as_ref().unwrap_or(&by_markers);
        let others = [(&erased, Effort::Ordinary), (&unslipped, Effort::Bursts)];
        let others = others.into_iter().filter(|_| !slips.is_empty());
        for (reading, effort) in [(likeliest, Effort::Lists)].into_iter().chain(others) {
            if let Some(repair) = self.decoder.repair(reading, &self.markers, effort)? {
                return Ok(self.result(reading, Some(repair)));
            }
        }
        let result = self.result(likeliest, None);
        self.decoder.guess(likeliest, result.lacking).map(|()| result)
    }
}

//! A pipe or a terminal as an input that a signal can end.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::unix::fs::FileTypeExt;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};

/// A byte in this pipe wakes the reader.
static ALARM: OnceLock<PipeWriter> = OnceLock::new();
static ENDED_AT: OnceLock<Instant> = OnceLock::new();
/// `timeout` sends its signal twice, to the program and to its group. No second Ctrl-C comes as soon.
const ECHO: Duration = Duration::from_millis(200);

pub struct Feed {
    file: Arc<File>,
    alarm: PipeReader,
    /// After the signal, what is left of the bytes that had come by then.
    left: Option<u64>,
}

pub fn is_open() -> bool {
    ALARM.get().is_some()
}

pub fn has_ended() -> bool {
    ENDED_AT.get().is_some()
}

/// Returns whether the signal is dealt with by that.
pub fn end() -> bool {
    let Some(mut alarm) = ALARM.get() else { return false };
    ENDED_AT.get_or_init(Instant::now).elapsed() < ECHO && alarm.write_all(&[0]).is_ok()
}

impl Feed {
    /// `None` for a file or a disk, which has an end of its own.
    pub fn new(file: &Arc<File>) -> Option<Self> {
        let kind = file.metadata().ok()?.file_type();
        if kind.is_file() || kind.is_block_device() {
            return None;
        }
        let (alarm, writer) = io::pipe().ok()?;
        ALARM.set(writer).ok()?;
        Some(Self { file: file.clone(), alarm, left: None })
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left.is_none() {
            let mut awaited =
                [PollFd::new(&self.file, PollFlags::IN), PollFd::new(&self.alarm, PollFlags::IN)];
            poll(&mut awaited, None)?;
            self.left = has_ended().then(|| rustix::io::ioctl_fionread(&self.file).unwrap_or(0));
        }
        let count = (&*self.file).take(self.left.unwrap_or(u64::MAX)).read(buffer)?;
        self.left = self.left.map(|left| left - count as u64);
        Ok(count)
    }
}

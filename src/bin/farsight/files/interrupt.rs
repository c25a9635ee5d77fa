//! Removes unfinished files when a signal such as Ctrl-C ends the program, or lets it end a live feed instead.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[cfg(unix)]
use super::feed;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The files to remove. While the list is held, a signal waits.
pub type Unfinished = MutexGuard<'static, Vec<PathBuf>>;

pub fn unfinished() -> Unfinished {
    let list = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    // Ctrl-C also ends the program that feeds this one. Its last output must not pass for the whole.
    #[cfg(unix)]
    unix::end_if_signalled(&list);
    list
}

/// For a pipe or a terminal, a reader that ends at the first SIGINT or SIGTERM. A second one ends the program.
#[cfg(unix)]
pub fn until_signalled(file: &Arc<File>) -> Option<Box<dyn Read>> {
    let feed = feed::Feed::new(file)?;
    // This starts the watch.
    drop(unfinished());
    Some(Box::new(feed))
}

#[cfg(not(unix))]
pub fn until_signalled(_: &Arc<File>) -> Option<Box<dyn Read>> {
    None
}

/// Whether a signal has ended a live feed. Ctrl-C ends the program that writes it too, which may show first.
pub fn was_input_ended() -> bool {
    #[cfg(unix)]
    if feed::is_open() {
        drop(unfinished());
        return feed::has_ended();
    }
    false
}

#[cfg(unix)]
mod unix {
    use std::ffi::c_int;
    use std::path::PathBuf;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::{Arc, LazyLock};
    use std::{fs, io, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    use super::{feed, unfinished};

    /// The signal that has come, or 0. The first look at it starts the watch.
    static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(|| {
        let received = Arc::default();
        // Without the watch, a signal only leaves a hidden file behind.
        drop(watch(&received));
        received
    });

    /// Signals that are ignored, as under `nohup`, must stay so. Only Linux tells which they
    /// are, so elsewhere SIGHUP is left alone.
    fn fatal_signals() -> Vec<c_int> {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status
            .lines()
            .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        let ignored = mask.unwrap_or(1 << (SIGHUP - 1));
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ]
            .into_iter()
            .filter(|signal| ignored >> (signal - 1) & 1 == 0)
            .collect()
    }

    fn watch(received: &Arc<AtomicUsize>) -> io::Result<()> {
        let mut signals = Signals::new([0; 0])?;
        let handle = signals.handle();
        thread::Builder::new().spawn(move || signals.forever().for_each(|_| drop(unfinished())))?;
        for signal in fatal_signals() {
            signal_hook::flag::register_usize(signal, Arc::clone(received), signal as usize)?;
            handle.add_signal(signal)?;
        }
        Ok(())
    }

    pub fn end_if_signalled(files: &[PathBuf]) {
        let signal = RECEIVED.swap(0, Ordering::SeqCst) as c_int;
        if signal == 0 || [SIGINT, SIGTERM].contains(&signal) && feed::end() {
            return;
        }
        files.iter().for_each(|path| drop(fs::remove_file(path)));
        drop(signal_hook::low_level::emulate_default_handler(signal));
        std::process::exit(2);
    }
}

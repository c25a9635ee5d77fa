//! Messages and progress, all on standard error.

use std::time::{Duration, Instant};

use farsight::Code;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Like `eprintln!`, but a closed standard error is no reason to panic.
macro_rules! say {
    ($($message:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stderr(), "farsight: {}", format_args!($($message)*));
    }};
}
pub(crate) use say;

/// From this chance of accepting garbage on, a long radius earns a warning.
const RISKY: f64 = 1e-5;
/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

pub fn show_chance(chance: f64) -> String {
    if chance < 0.01 { format!("{chance:.1e}") } else { format!("{chance:.2}") }
}

pub fn warn_of_risk(code: &Code, radius: usize) {
    let chance = code.false_accept_probability(radius);
    if radius > code.unique_radius() && chance >= RISKY {
        let chance = show_chance(chance);
        say!(
            "warning: at radius {radius}, a word of pure noise is accepted with probability up to {chance}; confirm the data with a checksum"
        );
    }
}

/// A bar that appears once work has gone on for a while, and only in a terminal.
pub struct Progress {
    bar: ProgressBar,
    hidden_since: Option<Instant>,
}

/// The text beside a bar.
pub struct StatusLine(ProgressBar);

impl StatusLine {
    pub fn set(&self, text: String) {
        self.0.set_message(text);
    }

    /// Clears the line while something is said.
    pub fn make_room(&self, say: impl FnOnce()) {
        self.0.suspend(say);
    }
}

impl Progress {
    pub fn of_bytes(total: Option<u64>) -> Self {
        let known = "{msg}{wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left";
        Self::new(total, if total.is_some() { known } else { "{spinner} {msg}{bytes}, {bytes_per_sec}" })
    }

    pub fn of_words(total: u64) -> Self {
        Self::new(Some(total), "{wide_bar} {human_pos}/{human_len} words, {eta} left")
    }

    fn new(total: Option<u64>, template: &str) -> Self {
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden()).with_style(style);
        Self { bar, hidden_since: Some(Instant::now()) }
    }

    pub fn status_line(&self) -> StatusLine {
        StatusLine(self.bar.clone())
    }

    pub fn hide(&mut self) {
        self.hidden_since = None;
    }

    pub fn advance(&mut self, amount: usize) {
        if self.hidden_since.take_if(|start| start.elapsed() > PATIENCE).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.inc(amount as u64);
    }

    /// For work in several passes, each of which starts from 0.
    pub fn set(&mut self, done: u64, total: u64) {
        if done < self.bar.position() {
            self.bar.reset();
        }
        self.bar.set_length(total);
        self.advance((done - self.bar.position()) as usize);
        // Messages follow a pass, and need the line.
        if done == total {
            self.bar.finish_and_clear();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

//! `simulate`: words with so many errors, or curves over a noisy channel.

mod channel;
mod count;
mod curves;
mod errors;
mod link;
mod plot;

pub use curves::run as run_curves;
pub use errors::run as run_errors;
pub use link::run as run_link;

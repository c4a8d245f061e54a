//! What an operator sees of a running server, and whom it believes about a visitor's address.

mod metrics;
mod observe;
mod proxies;

pub use metrics::METRICS;
pub use observe::{FailureCause, LogFormat, REQUEST_ID, observe, start_log};
pub use proxies::{Network, Proxies, address};

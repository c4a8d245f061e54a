//! What an operator sees of a running server, and whom it believes about a visitor's address.

mod metrics;
mod proxies;
mod request_log;

pub use metrics::METRICS;
pub use proxies::{Network, Proxies, address};
pub use request_log::{FailureCause, LogFormat, REQUEST_ID, observe, start_log};

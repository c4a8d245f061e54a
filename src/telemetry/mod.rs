//! What an operator sees of a running server, and whom it believes about a visitor's address.

mod metrics;
mod request_log;
mod proxies;

pub use metrics::METRICS;
pub use request_log::{FailureCause, LogFormat, REQUEST_ID, observe, start_log};
pub use proxies::{Network, Proxies, address};

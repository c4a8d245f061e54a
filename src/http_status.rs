//! The HTTP status that answers each error, on pages and in the APIs alike.

use actix_web::http::StatusCode;

use crate::{
    error::{Error, Guard},
    store,
};

pub fn of(error: &Error) -> StatusCode {
    match error {
        Error::Invalid(_) => StatusCode::UNPROCESSABLE_ENTITY,
        Error::Forbidden(_)
        | Error::Refused(Guard::Escalation | Guard::ReachingUp | Guard::Takeover, _) => {
            StatusCode::FORBIDDEN
        }
        Error::Refused(..) | Error::Stale(_) | Error::Conflict(_) | Error::Unconfirmed(_) => {
            StatusCode::CONFLICT
        }
        Error::NotFound(_) => StatusCode::NOT_FOUND,
        Error::Provider(_) => StatusCode::BAD_GATEWAY,
        Error::Throttled { .. } => StatusCode::TOO_MANY_REQUESTS,
        Error::Internal(cause) if store::outage_message(cause).is_some() => {
            StatusCode::SERVICE_UNAVAILABLE
        }
        Error::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

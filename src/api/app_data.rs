//! What the APIs' routes hand to every request, such as the authenticator.

use actix_web::HttpRequest;
use anyhow::anyhow;

use crate::error::Result;

pub fn get<T: 'static>(request: &HttpRequest) -> Result<&T> {
    let missing = || anyhow!("the API lacks its {}", std::any::type_name::<T>());
    Ok(request.app_data().ok_or_else(missing)?)
}

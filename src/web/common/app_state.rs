//! What every request to the console shares.

use std::sync::Arc;

use actix_web::cookie::{Cookie, Key, SameSite};

use super::{import_jobs::ImportJobs, route::Route};
use crate::{
    auth::{sign_on::Providers, token},
    error::Result,
    mail::Mailer,
    org_cache::OrgCache,
    public_url::PublicUrl,
    store,
};

pub struct AppState {
    pub cache: Arc<OrgCache>,
    pub url: PublicUrl,
    pub mailer: Option<Arc<Mailer>>,
    pub providers: Providers,
    pub jobs: ImportJobs,
    /// Through this the shared parts know every page without importing any.
    pub routes: &'static [Route],
    pub(in crate::web) cookie_key: Key,
}

impl AppState {
    pub fn new(
        routes: &'static [Route],
        cache: Arc<OrgCache>,
        url: PublicUrl,
        mailer: Option<Mailer>,
        providers: Providers,
    ) -> Result<Self> {
        let secret =
            store::server::value_or(&mut *cache.database.conn()?, "cookie-key", token::random()?)?;
        Ok(Self {
            cache,
            url,
            mailer: mailer.map(Arc::new),
            providers,
            jobs: ImportJobs::default(),
            routes,
            cookie_key: Key::derive_from(&token::digest(&secret)),
        })
    }

    /// Over https the prefix keeps sibling domains from planting the cookie.
    pub(in crate::web) fn cookie_name(&self, purpose: &str) -> String {
        let prefix = if self.url.is_https() { "__Host-" } else { "" };
        format!("{prefix}rolebook-{purpose}")
    }

    pub(super) fn cookie(&self, purpose: &str, value: String) -> Cookie<'static> {
        Cookie::build(self.cookie_name(purpose), value)
            .path("/")
            .http_only(true)
            .same_site(SameSite::Lax)
            .secure(self.url.is_https())
            .finish()
    }
}

//! Which providers the server may contact, and how. An organization's admin types the issuer, so
//! the operator decides.

use std::{
    io,
    str::FromStr,
    sync::{Arc, OnceLock},
    time::Duration,
};

use openidconnect::{HttpRequest, HttpResponse, SyncHttpClient};
use tokio::sync::{Semaphore, SemaphorePermit};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use url::{Host, Url};

/// For each call. A sign-on makes up to five.
const TIMEOUT: Duration = Duration::from_secs(4);
const MAX_ANSWER_BYTES: u64 = 1 << 20;

/// Anyone can start a sign-on, and each holds a thread while its provider is slow.
const MAX_CONCURRENT_REQUESTS: usize = 32;

/// As the operator names it.
#[derive(Clone)]
pub struct Issuer(String);

impl FromStr for Issuer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_local = |url: &Url| match url.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            host => host == Some(Host::Domain("localhost")),
        };
        let url = Url::parse(text)
            .ok()
            .filter(|url| url.query().or(url.fragment()).is_none() && url.username().is_empty());
        url.filter(|url| url.scheme() == "https" || (url.scheme() == "http" && is_local(url)))
            .map(|_| Self(text.trim().into()))
            .ok_or_else(|| {
                "write an https URL, such as https://accounts.example.com; http is only for this machine".into()
            })
    }
}

pub struct Providers {
    allowed: Vec<Issuer>,
    /// Made at its first use, since it reads the system's certificates.
    agent: OnceLock<ureq::Agent>,
    permits: Semaphore,
}

impl Providers {
    pub fn new(allowed: Vec<Issuer>) -> Self {
        Self {
            allowed,
            agent: OnceLock::new(),
            permits: Semaphore::new(MAX_CONCURRENT_REQUESTS),
        }
    }

    pub fn has_any(&self) -> bool {
        !self.allowed.is_empty()
    }

    pub fn allow(&self, issuer: &str) -> Result<(), String> {
        let is_listed = self
            .allowed
            .iter()
            .any(|it| it.0.trim_end_matches('/') == issuer.trim_end_matches('/'));
        is_listed.then_some(()).ok_or_else(|| {
            format!("This server may not contact {issuer}. Its operator can allow that with --sign-on-issuers.")
        })
    }

    pub(super) fn connect(&self, issuer: &str) -> Result<ProviderConnection<'_>, String> {
        self.allow(issuer)?;
        let turn = self
            .permits
            .try_acquire()
            .map_err(|_| "Too many are signing on at once. Try again in a minute.")?;
        Ok(ProviderConnection {
            agent: self.agent.get_or_init(agent),
            issuer: Url::parse(issuer).map_err(|error| error.to_string())?,
            _permit: turn,
        })
    }
}

fn agent() -> ureq::Agent {
    let roots = rustls_native_certs::load_native_certs().certs;
    let roots = RootCerts::from(
        roots
            .iter()
            .map(|der| Certificate::from_der(der).to_owned()),
    );
    #[expect(
        deprecated,
        reason = "it lacks post-quantum key exchange, but mail uses it already and it builds with a C compiler alone"
    )]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder()
        .root_certs(roots)
        .unversioned_rustls_crypto_provider(cryptography)
        .build();
    let config = ureq::Agent::config_builder()
        .tls_config(tls)
        .timeout_global(Some(TIMEOUT))
        .max_redirects(0);
    config
        .max_idle_connections(0)
        .http_status_as_error(false)
        .build()
        .into()
}

pub(super) struct ProviderConnection<'a> {
    agent: &'a ureq::Agent,
    issuer: Url,
    _permit: SemaphorePermit<'a>,
}

impl ProviderConnection<'_> {
    /// Large providers keep their keys and tokens on other hosts than the issuer's.
    pub fn check(&self, endpoint: &str) -> io::Result<()> {
        let is_safe = Url::parse(endpoint)
            .is_ok_and(|url| url.scheme() == "https" || url.origin() == self.issuer.origin());
        is_safe
            .then_some(())
            .ok_or_else(|| io::Error::other(format!("its endpoint {endpoint} is not https")))
    }
}

impl SyncHttpClient for ProviderConnection<'_> {
    type Error = io::Error;

    fn call(&self, request: HttpRequest) -> io::Result<HttpResponse> {
        self.check(&request.uri().to_string())?;
        let sent = if request.body().is_empty() {
            self.agent.run(request.map(drop))
        } else {
            self.agent.run(request)
        };
        let (head, mut body) = sent.map_err(io::Error::other)?.into_parts();
        Ok(HttpResponse::from_parts(
            head,
            body.with_config()
                .limit(MAX_ANSWER_BYTES)
                .read_to_vec()
                .map_err(io::Error::other)?,
        ))
    }
}

//! `rolebook serve`

use std::{
    net::{SocketAddr, TcpListener},
    pin::pin,
    sync::Arc,
    thread,
    time::Duration,
};

use actix_web::{
    App, HttpServer,
    rt::{System, signal},
    web::get,
};
use anyhow::Context;

use super::print_line;
use crate::{
    api,
    auth::{
        set_up,
        sign_on::{Issuer, Providers},
    },
    clock,
    error::{Error, Result},
    mail::Mailer,
    org_cache::OrgCache,
    public_url::PublicUrl,
    store,
    telemetry::{self, LogFormat, METRICS, Network, Proxies},
    web::{self, AppState},
};

pub const DEFAULT_LISTEN: &str = "127.0.0.1:8080";

/// The name of the stored value from which `invite` builds its link.
pub const LAST_URL: &str = "last-public-url";

/// How long requests, and then imports, get to finish.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_secs(10);

/// An organization that is not used for this long, or up to twice that, leaves memory.
const IDLE_EVICTION_INTERVAL: Duration = Duration::from_mins(15);

#[derive(clap::Parser)]
pub struct Args {
    /// Address and port; port 0 takes any free one
    #[arg(long, env = "ROLEBOOK_LISTEN", default_value = DEFAULT_LISTEN, value_name = "ADDRESS")]
    listen: String,
    /// Where browsers reach the server. Links are built from it, and https makes cookies secure
    #[arg(long, env = "ROLEBOOK_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// Sends mail through smtps://USER:PASSWORD@HOST or smtp://HOST:587?tls=required. Without it,
    /// links are shown to copy
    #[arg(
        long,
        env = "ROLEBOOK_SMTP_URL",
        hide_env_values = true,
        requires = "mail_from",
        value_name = "URL"
    )]
    smtp_url: Option<String>,
    /// The sender of mail, such as "Rolebook <access@example.com>"
    #[arg(
        long,
        env = "ROLEBOOK_MAIL_FROM",
        requires = "smtp_url",
        value_name = "ADDRESS"
    )]
    mail_from: Option<String>,
    /// The OpenID Connect issuers that organizations may use for single sign-on, such as
    /// https://accounts.google.com
    #[arg(
        long,
        env = "ROLEBOOK_SIGN_ON_ISSUERS",
        value_delimiter = ',',
        value_name = "URLS"
    )]
    sign_on_issuers: Vec<Issuer>,
    /// Addresses or ranges of proxies whose X-Forwarded-For is believed, such as
    /// 127.0.0.1,10.0.0.0/8
    #[arg(
        long,
        env = "ROLEBOOK_TRUSTED_PROXIES",
        value_delimiter = ',',
        value_name = "RANGES"
    )]
    trusted_proxies: Vec<Network>,
    /// Serves Prometheus metrics at /metrics on this second address, without a key
    #[arg(long, env = "ROLEBOOK_METRICS_LISTEN", value_name = "ADDRESS")]
    metrics_listen: Option<String>,
    /// How the log is written to standard error
    #[arg(
        long,
        env = "ROLEBOOK_LOG_FORMAT",
        default_value = "text",
        value_name = "FORMAT"
    )]
    log_format: LogFormat,
    /// error, warn, info (each request) or debug (also each decision request)
    #[arg(
        long,
        env = "ROLEBOOK_LOG_LEVEL",
        default_value = "info",
        value_name = "LEVEL"
    )]
    log_level: tracing::Level,
}

pub fn run(cache: OrgCache, args: &Args) -> Result<()> {
    run_with(cache, args, |cache, url| {
        let token = set_up::issue(&mut *cache.database.conn()?, clock::now())?;
        Ok(token.map(|token| {
            format!(
                "Open this one-time link to create the first admin:\n\n  {}\n",
                url.set_up(&token)
            )
        }))
    })
}

/// `greeting` runs once the port is taken, so that a failed start voids no link.
pub fn run_with(
    cache: OrgCache,
    args: &Args,
    greeting: impl FnOnce(&OrgCache, &PublicUrl) -> Result<Option<String>>,
) -> Result<()> {
    telemetry::start_log(args.log_format, args.log_level);
    let mailer = args
        .smtp_url
        .as_ref()
        .zip(args.mail_from.as_ref())
        .map(|(url, from)| Mailer::new(url, from))
        .transpose()?;
    let (listener, address) = bind(&args.listen, "--listen")?;
    let metrics = args
        .metrics_listen
        .as_ref()
        .map(|address| bind(address, "--metrics-listen"))
        .transpose()?;
    let url = args
        .public_url
        .clone()
        .unwrap_or_else(|| PublicUrl::plain(&reachable(address)));
    store::server::set_value(&mut *cache.database.conn()?, LAST_URL, url.as_str())?;
    let greeting = greeting(&cache, &url)?;
    let site = Arc::new(AppState::new(
        web::ROUTES,
        Arc::new(cache),
        url.clone(),
        mailer,
        Providers::new(args.sign_on_issuers.clone()),
    )?);
    evict_idle_organizations(site.cache.clone());
    let (proxies, served) = (Proxies(args.trusted_proxies.clone()), site.clone());
    let app = move || {
        App::new()
            .wrap_fn(telemetry::observe)
            .app_data(proxies.clone())
            .configure(|config| api::routes(config, &served.cache, &url, served.mailer.clone()))
            .configure(|config| web::configure(config, &served))
    };
    System::new().block_on(async {
        let server = HttpServer::new(app)
            .tcp_nodelay(true)
            .shutdown_timeout(SHUTDOWN_TIMEOUT.as_secs())
            .listen(listener);
        let server = server
            .context("cannot start the server")?
            .shutdown_signal(stop_signal()?)
            .run();
        let metrics = metrics
            .map(|(listener, address)| serve_metrics(listener, &site.cache).map(|()| address))
            .transpose()?;
        let metrics = metrics
            .map(|address| format!("Metrics are at http://{address}/metrics\n"))
            .unwrap_or_default();
        print_line(&format!(
            "Rolebook is listening on http://{address}\n{metrics}{}",
            greeting.unwrap_or_default()
        ))?;
        Ok::<_, Error>(server.await.context("the server stopped")?)
    })?;
    site.jobs.wait(SHUTDOWN_TIMEOUT);
    Ok(())
}

#[expect(
    clippy::disallowed_methods,
    reason = "this is a timer, so there is no event to wait for"
)]
fn evict_idle_organizations(cache: Arc<OrgCache>) {
    thread::spawn(move || {
        loop {
            thread::sleep(IDLE_EVICTION_INTERVAL);
            cache.evict_idle();
        }
    });
}

fn bind(address: &str, flag: &str) -> Result<(TcpListener, SocketAddr)> {
    let bound = TcpListener::bind(address)
        .and_then(|listener| listener.local_addr().map(|address| (listener, address)));
    Ok(bound.with_context(|| format!("cannot listen on {address} (change it with {flag})"))?)
}

/// Ctrl+C too lets requests finish, which actix's own handling of it would not.
fn stop_signal() -> Result<impl Future<Output = ()> + Send> {
    #[cfg(unix)]
    let mut terminate = signal::unix::signal(signal::unix::SignalKind::terminate())
        .context("cannot watch for signals")?;
    Ok(async move {
        #[cfg(unix)]
        futures_util::future::select(pin!(terminate.recv()), pin!(signal::ctrl_c())).await;
        #[cfg(not(unix))]
        drop(signal::ctrl_c().await);
        tracing::info!("stopping; requests under way may finish");
    })
}

fn serve_metrics(listener: TcpListener, cache: &Arc<OrgCache>) -> Result<()> {
    let cache = cache.clone();
    let show = move || std::future::ready(METRICS.respond(cache.organizations_in_memory()));
    let server = HttpServer::new(move || App::new().route("/metrics", get().to(show.clone())))
        .workers(1)
        .disable_signals();
    actix_web::rt::spawn(
        server
            .listen(listener)
            .context("cannot serve metrics")?
            .run(),
    );
    Ok(())
}

/// A browser cannot open `0.0.0.0`.
fn reachable(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!("localhost:{}", address.port())
    } else {
        address.to_string()
    }
}

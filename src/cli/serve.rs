//! `rolebook serve`

use std::{
    net::{SocketAddr, TcpListener},
    sync::Arc,
};

use actix_web::{App, HttpResponse, HttpServer, rt::System, web::get};
use anyhow::Context;

use super::say;
use crate::{
    api,
    auth::set_up,
    book::Book,
    clock,
    error::Result,
    mail::Mailer,
    public_url::PublicUrl,
    store,
    web::{self, Site},
};

pub const DEFAULT_LISTEN: &str = "127.0.0.1:8080";

/// The name of the stored value from which `invite` builds its link.
pub const LAST_URL: &str = "last-public-url";

#[derive(clap::Parser)]
pub struct Args {
    /// Address and port; port 0 takes any free one
    #[arg(long, env = "ROLEBOOK_LISTEN", default_value = DEFAULT_LISTEN, value_name = "ADDRESS")]
    listen: String,
    /// Where browsers reach the server. Links are built from it, and https makes cookies secure
    #[arg(long, env = "ROLEBOOK_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,
    /// Sends mail through smtps://USER:PASSWORD@HOST or smtp://HOST:587?tls=required. Without it, links are shown to copy
    #[arg(long, env = "ROLEBOOK_SMTP_URL", hide_env_values = true, requires = "mail_from", value_name = "URL")]
    smtp_url: Option<String>,
    /// The sender of mail, such as "Rolebook <access@example.com>"
    #[arg(long, env = "ROLEBOOK_MAIL_FROM", requires = "smtp_url", value_name = "ADDRESS")]
    mail_from: Option<String>,
}

pub fn run(book: Book, args: &Args) -> Result<()> {
    run_with(book, args, |book, url| {
        let token = set_up::issue(&mut *book.database.conn()?, clock::now())?;
        Ok(token
            .map(|token| format!("Open this one-time link to create the first admin:\n\n  {}\n", url.set_up(&token))))
    })
}

/// `greeting` runs once the port is taken, so that a failed start voids no link.
pub fn run_with(
    book: Book,
    args: &Args,
    greeting: impl FnOnce(&Book, &PublicUrl) -> Result<Option<String>>,
) -> Result<()> {
    tracing_subscriber::fmt().with_writer(std::io::stderr).with_max_level(tracing::Level::WARN).init();
    let mailer =
        args.smtp_url.as_ref().zip(args.mail_from.as_ref()).map(|(url, from)| Mailer::new(url, from)).transpose()?;
    let listener = TcpListener::bind(&args.listen)
        .with_context(|| format!("cannot listen on {} (change it with --listen)", args.listen))?;
    let address = listener.local_addr().context("cannot read the listening address")?;
    let url = args.public_url.clone().unwrap_or_else(|| PublicUrl::plain(&reachable(address)));
    store::server::set_value(&mut *book.database.conn()?, LAST_URL, url.as_str())?;
    let greeting = greeting(&book, &url)?;
    let site = Arc::new(Site::new(Arc::new(book), url.clone(), mailer)?);
    say(&format!("Rolebook is listening on http://{address}\n{}", greeting.unwrap_or_default()))?;
    let app = move || {
        App::new()
            .configure(|config| api::routes(config, &site.book, &url))
            .route("/healthz", get().to(|| async { HttpResponse::Ok().content_type("text/plain").body("ok") }))
            .configure(|config| web::routes(config, &site))
    };
    let served = System::new()
        .block_on(async { HttpServer::new(app).tcp_nodelay(true).shutdown_timeout(5).listen(listener)?.run().await });
    Ok(served.context("the server stopped")?)
}

/// A browser cannot open `0.0.0.0`.
fn reachable(address: SocketAddr) -> String {
    if address.ip().is_unspecified() { format!("localhost:{}", address.port()) } else { address.to_string() }
}

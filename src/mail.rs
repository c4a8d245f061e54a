//! Plain-text mail by SMTP.

use std::time::Duration;

use anyhow::{Context, anyhow, bail};
use lettre::{
    Message, SmtpTransport, Transport,
    message::{Mailbox, header::ContentType},
};

use crate::model::email;

/// A page waits for its mail, so that it can say whether it went out.
const SMTP_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Mailer {
    transport: SmtpTransport,
    from: Mailbox,
}

pub struct Email {
    pub to: String,
    pub subject: String,
    pub body: String,
}

/// What someone wrote, set off so that it cannot pass for the server's own words.
pub fn quoted(sender: &str, message: &str) -> String {
    let lines: String = message.lines().map(|line| format!("> {line}\n")).collect();
    if lines.is_empty() {
        lines
    } else {
        format!("{sender} writes:\n\n{lines}\n")
    }
}

impl Mailer {
    /// Errors never repeat the URL, which may hold a password.
    pub fn new(url: &str, from: &str) -> anyhow::Result<Self> {
        let parsed = url::Url::parse(url)
            .context("--smtp-url is not a URL, such as smtps://USER:PASSWORD@HOST")?;
        let is_encrypted = parsed.scheme() == "smtps" || parsed.query() == Some("tls=required");
        let is_local = matches!(parsed.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
        if parsed.password().is_some() && !is_encrypted && !is_local {
            bail!(
                "--smtp-url would send its password unencrypted; use smtps:// or add ?tls=required"
            );
        }
        let builder = SmtpTransport::from_url(url)
            .map_err(|error| anyhow!("--smtp-url cannot be used: {error}"))?;
        let from = from
            .parse()
            .with_context(|| format!("--mail-from: “{from}” is not an email address"))?;
        Ok(Self {
            transport: builder.timeout(Some(SMTP_TIMEOUT)).build(),
            from,
        })
    }

    /// The error completes "The mail was not sent: …". The mail server's own words go to the log
    /// alone.
    pub fn send(&self, email: Email) -> Result<(), &'static str> {
        let logged = |error: &dyn std::fmt::Display, said: &'static str| {
            tracing::warn!("a mail was not sent: {error}");
            said
        };
        // Not every mail server takes a domain in Unicode.
        let to = email::spellings(&email.to).map_or(email.to, |[ascii, _]| ascii);
        let to = to
            .parse()
            .map_err(|error| logged(&error, "the address cannot be used for mail"))?;
        let head = Message::builder()
            .from(self.from.clone())
            .to(Mailbox::new(None, to))
            .subject(email.subject)
            .message_id(None);
        let message = head
            .header(ContentType::TEXT_PLAIN)
            .body(email.body)
            .map_err(|error| logged(&error, "it could not be put together"))?;
        self.transport.send(&message).map(drop).map_err(|error| {
            logged(
                &error,
                if error.status().is_some() {
                    "the mail server refused it"
                } else {
                    "the mail server could not be reached"
                },
            )
        })
    }
}

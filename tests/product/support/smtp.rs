//! A real SMTP server on loopback. It refuses recipients whose address begins with `bounce`.

use std::{
    io::{self, BufRead, BufReader},
    net::{TcpListener, TcpStream},
    sync::mpsc::{Receiver, Sender, channel},
};

use mailin::{Action, Handler, Response, SessionBuilder, response};
use mailparse::MailHeaderMap;

use super::{App, DEADLINE};

pub struct Smtp(Receiver<Mail>);

pub struct Mail {
    /// As the envelope has them.
    pub recipients: Vec<String>,
    pub subject: String,
    pub body: String,
}

impl Mail {
    pub fn link(&self) -> &str {
        self.body
            .lines()
            .find(|line| line.starts_with("http"))
            .unwrap()
    }
}

struct Inbox {
    delivered: Sender<Mail>,
    recipients: Vec<String>,
    data: Vec<u8>,
}

impl Handler for Inbox {
    fn rcpt(&mut self, to: &str) -> Response {
        self.recipients.push(to.into());
        if to.starts_with("bounce") {
            response::NO_MAILBOX
        } else {
            response::OK
        }
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.data.extend(bytes);
        Ok(())
    }

    fn data_end(&mut self) -> Response {
        let parsed = mailparse::parse_mail(&self.data).unwrap();
        let (subject, body) = (
            parsed.headers.get_first_value("Subject").unwrap(),
            parsed.get_body().unwrap(),
        );
        self.delivered
            .send(Mail {
                recipients: self.recipients.clone(),
                subject,
                body,
            })
            .ok();
        response::OK
    }
}

fn converse(mut stream: TcpStream, delivered: Sender<Mail>) -> io::Result<()> {
    let inbox = Inbox {
        delivered,
        recipients: Vec::new(),
        data: Vec::new(),
    };
    let (mut session, mut reader) = (
        SessionBuilder::new("localhost").build(stream.peer_addr()?.ip(), inbox),
        BufReader::new(stream.try_clone()?),
    );
    session.greeting().write_to(&mut stream)?;
    let mut line = Vec::new();
    while reader.read_until(b'\n', &mut line)? > 0 {
        let answer = session.process(&std::mem::take(&mut line));
        if answer.action != Action::NoReply {
            answer.write_to(&mut stream)?;
        }
    }
    Ok(())
}

impl Smtp {
    /// Starts it, and tells the app's server, which must not have started yet, to use it.
    pub fn serve(app: &mut App) -> Self {
        let (listener, (delivered, inbox)) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel());
        app.env.push((
            "ROLEBOOK_SMTP_URL",
            format!("smtp://{}", listener.local_addr().unwrap()),
        ));
        app.env
            .push(("ROLEBOOK_MAIL_FROM", "Rolebook <access@example.com>".into()));
        app.env
            .push(("ROLEBOOK_PUBLIC_URL", "http://access.example.com".into()));
        std::thread::spawn(move || {
            listener
                .incoming()
                .flatten()
                .for_each(|stream| drop(converse(stream, delivered.clone())))
        });
        Self(inbox)
    }

    #[track_caller]
    pub fn next(&self) -> Mail {
        self.0
            .recv_timeout(DEADLINE)
            .expect("timed out waiting for a mail")
    }
}

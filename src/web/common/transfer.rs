//! Files in a request, and downloads that a handler writes while they are being sent.

use std::{
    convert::Infallible,
    io::{self, BufWriter, Write},
    time::Duration,
};

use actix_web::{HttpRequest, HttpResponse, http::header, web::Bytes};
use anyhow::Context;
use futures_util::stream;
use parking_lot::Mutex;
use tokio::{
    runtime::Handle,
    sync::{mpsc, oneshot},
};

use super::{Reply, RequestContext, forms::Fields};
use crate::error::Result;

/// How long a download waits for a browser that has stopped reading.
const SEND_TIMEOUT: Duration = Duration::from_secs(60);
const CHUNK: usize = 64 << 10;

pub struct UploadedFile {
    pub name: String,
    pub bytes: Bytes,
}

fn parts_of(request: &HttpRequest, body: Bytes) -> Option<multer::Multipart<'static>> {
    let boundary =
        multer::parse_boundary(request.headers().get(header::CONTENT_TYPE)?.to_str().ok()?).ok()?;
    Some(multer::Multipart::new(
        stream::iter([Ok::<_, Infallible>(body)]),
        boundary,
    ))
}

/// A field of a multipart form of which only the beginning has arrived.
pub(super) async fn early_field(
    request: &HttpRequest,
    beginning: Bytes,
    name: &str,
) -> Option<String> {
    let mut parts = parts_of(request, beginning)?;
    loop {
        let part = parts.next_field().await.ok()??;
        if part.name() == Some(name) {
            return part.text().await.ok();
        }
    }
}

/// `None` for a body that is not a sound multipart form.
pub(super) async fn multipart(
    request: &HttpRequest,
    body: Option<&Bytes>,
) -> Option<(Fields, Option<UploadedFile>)> {
    let mut parts = parts_of(request, body?.clone())?;
    let (mut fields, mut file) = (Fields::default(), None);
    for _ in 0..20 {
        let Some(part) = parts.next_field().await.ok()? else {
            break;
        };
        let (name, file_name) = (part.name()?.to_owned(), part.file_name().map(String::from));
        let bytes = part.bytes().await.ok()?;
        match file_name {
            Some(name) => {
                file = Some(UploadedFile { name, bytes }).filter(|file| !file.name.is_empty())
            }
            None => fields.add(&name, String::from_utf8_lossy(&bytes)),
        }
    }
    Some((fields, file))
}

pub(super) struct Download {
    name: String,
    /// `None` is the end. A download whose chunks stop without it fails, rather than pass for
    /// whole.
    chunks: mpsc::Receiver<Option<Bytes>>,
}

pub(super) struct Downloads(Mutex<Option<oneshot::Sender<Download>>>);

impl Downloads {
    pub fn channel() -> (Self, oneshot::Receiver<Download>) {
        let (start, started) = oneshot::channel();
        (Self(Mutex::new(Some(start))), started)
    }
}

impl Download {
    pub fn respond(mut self) -> HttpResponse {
        let media_type = match self.name.rsplit('.').next() {
            Some("xlsx") => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            Some("json") => "application/json",
            Some("toml") => "application/toml",
            Some("csv") => "text/csv; charset=utf-8",
            Some("md") => "text/markdown; charset=utf-8",
            _ => "application/octet-stream",
        };
        let chunks = stream::poll_fn(move |context| {
            self.chunks.poll_recv(context).map(|chunk| {
                chunk
                    .ok_or_else(|| io::Error::other("an export failed"))
                    .transpose()
            })
        });
        let disposition = header::ContentDisposition::attachment(self.name);
        HttpResponse::Ok()
            .content_type(media_type)
            .insert_header(disposition)
            .streaming(chunks)
    }
}

struct Pipe(mpsc::Sender<Option<Bytes>>);

impl Pipe {
    fn send(&self, chunk: Option<Bytes>) -> io::Result<()> {
        Handle::current()
            .block_on(self.0.send_timeout(chunk, SEND_TIMEOUT))
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send(Some(Bytes::copy_from_slice(bytes)))
            .map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl RequestContext {
    /// Sends what `write` writes, as it is written.
    pub fn download(
        &self,
        name: String,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Reply> {
        let (pipe, chunks) = mpsc::channel(4);
        let start = self
            .downloads
            .0
            .lock()
            .take()
            .context("a request has one download")?;
        if start.send(Download { name, chunks }).is_ok() {
            let mut out = BufWriter::with_capacity(CHUNK, Pipe(pipe));
            write(&mut out).inspect_err(|error| tracing::warn!("a download failed: {error}"))?;
            out.flush()
                .and_then(|()| out.get_ref().send(None))
                .context("the download stopped")?;
        }
        Ok(Reply::nothing())
    }
}

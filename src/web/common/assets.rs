//! The embedded static files.

use std::sync::LazyLock;

use actix_web::{HttpRequest, HttpResponse};
use include_dir::{Dir, include_dir};
use sha2::{Digest, Sha256};

static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/static");

/// Changes with any file, and is part of every file's URL, so browsers may keep them for good.
static VERSION: LazyLock<String> = LazyLock::new(|| {
    let mut digest = Sha256::new();
    FILES
        .dirs()
        .chain([&FILES])
        .flat_map(Dir::files)
        .for_each(|file| digest.update(file.contents()));
    hex::encode(&digest.finalize()[..6])
});

pub fn url(file: &str) -> String {
    format!("/static/{file}?v={}", *VERSION)
}

pub async fn serve(request: HttpRequest) -> HttpResponse {
    let name = request.match_info().query("file");
    let Some(file) = FILES.get_file(name) else {
        return HttpResponse::NotFound().finish();
    };
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    let is_versioned = request.query_string().strip_prefix("v=") == Some(&VERSION);
    HttpResponse::Ok()
        .content_type(content_type)
        .insert_header((
            "Cache-Control",
            if is_versioned {
                "public, max-age=31536000, immutable"
            } else {
                "no-cache"
            },
        ))
        .insert_header(("X-Content-Type-Options", "nosniff"))
        .body(file.contents())
}

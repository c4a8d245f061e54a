//! The way from an HTTP request to a handler and back: session, form token and gate.
//! Handlers are plain functions that run on the blocking pool, so they may use the database.

use std::sync::Arc;

use actix_identity::{Identity, IdentityExt};
use actix_session::SessionExt;
use actix_web::{
    HttpMessage, HttpRequest, HttpResponse,
    cookie::{Cookie, SameSite},
    http::{Method, StatusCode, header},
    web::{self, Data, Payload},
};
use anyhow::anyhow;

use super::{
    Console, Fields, Reply, Visit, refusal,
    reply::{Content, SessionChange},
    urls,
};
use crate::{
    auth::{accounts, token},
    clock,
    error::{Error, Result},
    model::Action,
    store::{self, accounts::Account},
    web::Site,
};

/// Room for a role with 50,000 permissions ticked.
const LARGEST_FORM: usize = 16 << 20;
const LARGEST_ANONYMOUS_FORM: usize = 64 << 10;

pub struct Route {
    is_post: bool,
    pub path: &'static str,
    handler: Handler,
}

#[derive(Clone, Copy)]
pub enum Handler {
    /// For anyone.
    Open(fn(&Visit) -> Result<Reply>),
    /// For anyone who is signed in.
    Account(fn(&Visit, &Account) -> Result<Reply>),
    /// For active members of the organization who pass the gate.
    Org(Gate, fn(&Console<'_>) -> Result<Reply>),
}

#[derive(Clone, Copy)]
pub enum Gate {
    Member,
    Needs(Action),
    /// A refusal names the first.
    AnyOf(&'static [Action]),
}

pub const fn get(path: &'static str, handler: Handler) -> Route {
    Route { is_post: false, path, handler }
}

pub const fn post(path: &'static str, handler: Handler) -> Route {
    Route { is_post: true, path, handler }
}

pub fn to(route: &'static Route) -> actix_web::Route {
    let method = if route.is_post { Method::POST } else { Method::GET };
    web::method(method)
        .to(move |site: Data<Site>, request: HttpRequest, payload: Payload| serve(route, site, request, payload))
}

pub async fn not_found(site: Data<Site>, request: HttpRequest, payload: Payload) -> actix_web::Result<HttpResponse> {
    static NOWHERE: Route =
        get("", Handler::Open(|_| Err(Error::NotFound("There is no page at this address.".into()))));
    serve(&NOWHERE, site, request, payload).await
}

/// What the session says about who is asking.
struct Claimed {
    account: String,
    stamp: String,
}

async fn serve(
    route: &'static Route,
    site: Data<Site>,
    request: HttpRequest,
    payload: Payload,
) -> actix_web::Result<HttpResponse> {
    let (site, session) = (site.into_inner(), request.get_session());
    let claimed = request.get_identity().and_then(|identity| identity.id()).ok();
    let claimed = claimed.zip(session.get("stamp")?).map(|(account, stamp)| Claimed { account, stamp });
    // Before sign-in nothing is stored for a visitor, so the form token lives in a cookie of its own.
    let cookie_name = site.cookie_name("form");
    let is_open = matches!(route.handler, Handler::Open(_));
    let own_cookie =
        request.cookie(&cookie_name).map(|cookie| cookie.value().to_owned()).filter(|value| value.len() >= 32);
    let known_token = if is_open { own_cookie } else { session.get("csrf")? };
    let is_new_token = known_token.is_none();
    let csrf = known_token.map_or_else(token::random, Ok).map_err(internal)?;

    let limit = if claimed.is_some() { LARGEST_FORM } else { LARGEST_ANONYMOUS_FORM };
    let body =
        if route.is_post { payload.to_bytes_limited(limit).await.ok().transpose()? } else { Some(web::Bytes::new()) };
    let mut visit = describe(route, site.clone(), &request, csrf.clone());
    if !route.is_post && !is_open && !visit.wants_fragment && session.contains_key("notice") {
        visit.notice = session.remove_as("notice").and_then(Result::ok);
    }
    let is_foreign =
        request.headers().get("Sec-Fetch-Site").is_some_and(|from| from != "same-origin" && from != "none");
    let wants_fragment = visit.wants_fragment;
    let reply = web::block(move || {
        visit.form = body.as_deref().map(Fields::parse).unwrap_or_default();
        let objection = match body {
            None => Some(refusal::Objection::TooLarge(limit)),
            _ if route.is_post && (is_foreign || !token::same(visit.form.get("csrf"), &visit.csrf)) => {
                Some(refusal::Objection::Forged)
            }
            _ => None,
        };
        identify(&mut visit, claimed)
            .and_then(|()| run(route, &visit, objection))
            .or_else(|error| refusal::page(&visit, None, error))
    });
    let mut response = respond(reply.await?.map_err(internal)?, &request, wants_fragment)?;
    if is_open && is_new_token {
        let cookie = Cookie::build(cookie_name, csrf).path("/").http_only(true).same_site(SameSite::Lax);
        response.add_cookie(&cookie.secure(site.url.is_https()).finish())?;
    }
    Ok(response)
}

fn internal(error: impl std::fmt::Display) -> actix_web::Error {
    tracing::error!("{error}");
    actix_web::error::ErrorInternalServerError("Something went wrong on the server.")
}

fn describe(route: &Route, site: Arc<Site>, request: &HttpRequest, csrf: String) -> Visit {
    let header = |name: &str| request.headers().get(name).and_then(|value| value.to_str().ok());
    let mut params = Fields::default();
    // From the raw path, because the router decodes some characters and not others.
    for (pattern, segment) in route.path.split('/').zip(request.uri().path().split('/')) {
        if let Some(name) = pattern.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
            params.set(name, urls::from_segment(segment));
        }
    }
    let came_from = header("HX-Current-URL").or_else(|| header("Referer")).and_then(|url| url::Url::parse(url).ok());
    Visit {
        site,
        now: clock::now(),
        is_post: route.is_post,
        path: request.uri().path().into(),
        params,
        query: Fields::parse(request.query_string().as_bytes()),
        form: Fields::default(),
        wants_fragment: header("HX-Request").is_some() && header("HX-History-Restore-Request").is_none(),
        came_from: came_from.map(|url| url[url::Position::BeforePath..url::Position::AfterQuery].into()),
        address: request.peer_addr().map(|peer| peer.ip().to_string()).unwrap_or_default(),
        csrf,
        notice: None,
        account: None,
    }
}

fn identify(visit: &mut Visit, claimed: Option<Claimed>) -> Result<()> {
    if let Some(claimed) = claimed {
        let account = visit.read(|conn| store::accounts::find(conn, &claimed.account))?;
        visit.account = account.filter(|account| accounts::stamp(account) == claimed.stamp);
    }
    Ok(())
}

fn run(route: &Route, visit: &Visit, objection: Option<refusal::Objection>) -> Result<Reply> {
    match (route.handler, &visit.account, objection) {
        (Handler::Account(_) | Handler::Org(..), None, _) => Ok(to_sign_in(visit)),
        (_, _, Some(objection)) => objection.page(visit),
        (Handler::Open(handler), ..) => handler(visit),
        (Handler::Account(handler), Some(account), _) => handler(visit, account),
        (Handler::Org(gate, handler), Some(account), _) => {
            let console = Console::enter(visit, account)?;
            console
                .pass(gate)
                .and_then(|()| handler(&console))
                .or_else(|error| refusal::page(visit, Some(&console), error))
        }
    }
}

/// Afterwards the visitor is back on the page they were looking at, which a post or a fragment is not.
fn to_sign_in(visit: &Visit) -> Reply {
    let place = if visit.is_post || visit.wants_fragment { visit.came_from.clone() } else { Some(visit.url()) };
    Reply::redirect(
        place
            .filter(|place| place != "/")
            .map_or_else(|| "/login".into(), |place| urls::with_query("/login", "next", &place)),
    )
}

fn respond(reply: Reply, request: &HttpRequest, wants_fragment: bool) -> actix_web::Result<HttpResponse> {
    let session = request.get_session();
    match reply.session {
        SessionChange::Keep => {}
        SessionChange::SignOut => request.get_identity().map_or((), Identity::logout),
        SessionChange::SignIn(account) => {
            session.clear();
            // This also gives the session a new id.
            Identity::login(&request.extensions(), account.id.clone()).map_err(|error| internal(anyhow!("{error}")))?;
            session.insert("stamp", accounts::stamp(&account))?;
            session.insert("csrf", token::random().map_err(internal)?)?;
        }
    }
    if let Some(notice) = reply.notice {
        session.insert("notice", notice)?;
    }
    let mut response = HttpResponse::build(reply.status);
    let html = header::ContentType::html();
    Ok(match reply.content {
        Content::Html(body) => response.content_type(html).body(body),
        Content::Json(body) => response.content_type(header::ContentType::json()).body(body),
        Content::Alert(body) => {
            response.insert_header(("HX-Retarget", "#notices")).insert_header(("HX-Reswap", "innerHTML"));
            response.insert_header(("HX-Replace-Url", "false")).content_type(html).body(body)
        }
        Content::Redirect(target) if wants_fragment => response.insert_header(("HX-Redirect", target)).finish(),
        Content::Redirect(target) => {
            response.status(StatusCode::SEE_OTHER).insert_header((header::LOCATION, target)).finish()
        }
    })
}

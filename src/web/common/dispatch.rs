//! The way from an HTTP request to a handler and back: session, form token and gate.
//! Handlers are plain functions that run on the blocking pool, so they may use the database.

use std::{sync::Arc, time::Duration};

use actix_identity::IdentityExt;
use actix_session::SessionExt;
use actix_web::{
    HttpRequest, HttpResponse,
    http::Method,
    web::{self, Data, Payload},
};
use tokio::{sync::Semaphore, time::timeout};

use super::{
    Fields, OrgContext, PendingSignIn, Reply, RequestContext,
    body::{self, PostBody},
    form_token,
    refusal::{self, Rejection},
    reply::internal,
    stash::{self, SentForm, StashReason},
    transfer, urls,
};
use crate::{
    auth::{
        accounts,
        sessions::{DETAILS, SessionDetails},
        token,
    },
    clock,
    error::{Error, Result},
    model::Action,
    store::{self, accounts::Account},
    telemetry,
    web::{AppState, routes},
};

/// Forms from visitors who are not signed in take turns, so that a flood of them holds few threads and connections.
static ANONYMOUS_POSTS: Semaphore = Semaphore::const_new(4);
const ANONYMOUS_QUEUE_TIMEOUT: Duration = Duration::from_secs(10);

/// Their requests read no session, whose own deadline would notice a database that hangs.
const ANONYMOUS_DEADLINE: Duration = Duration::from_secs(20);

pub struct Route {
    is_post: bool,
    takes_file: bool,
    pub path: &'static str,
    handler: Handler,
}

#[derive(Clone, Copy)]
pub enum Handler {
    /// For anyone.
    Open(fn(&RequestContext) -> Result<Reply>),
    /// For anyone who is signed in.
    Account(fn(&RequestContext, &Account) -> Result<Reply>),
    /// For active members of the organization who pass the gate.
    Org(Requirement, fn(&OrgContext<'_>) -> Result<Reply>),
}

#[derive(Clone, Copy)]
pub enum Requirement {
    Member,
    Needs(Action),
    /// A refusal names the first.
    AnyOf(&'static [Action]),
    /// Held at any place.
    Somewhere(Action),
    /// Held at the resource that the path names.
    At(Action),
    /// `AnyOf`, or else the path names the visitor, who may narrow their own scopes.
    ScopesOr(&'static [Action]),
    /// Completes "You may not …".
    FullAccess(&'static str),
    /// The one post that goes through while viewing the console as someone else.
    Viewer,
}

pub const fn get(path: &'static str, handler: Handler) -> Route {
    Route {
        is_post: false,
        takes_file: false,
        path,
        handler,
    }
}

pub const fn post(path: &'static str, handler: Handler) -> Route {
    Route {
        is_post: true,
        takes_file: false,
        path,
        handler,
    }
}

/// A post that may carry a file.
pub const fn upload(path: &'static str, handler: Handler) -> Route {
    Route {
        is_post: true,
        takes_file: true,
        path,
        handler,
    }
}

pub fn to(route: &'static Route) -> actix_web::Route {
    let method = if route.is_post {
        Method::POST
    } else {
        Method::GET
    };
    web::method(method).to(
        move |app: Data<AppState>, request: HttpRequest, payload: Payload| {
            serve(route, app, request, payload)
        },
    )
}

pub async fn not_found(
    app: Data<AppState>,
    request: HttpRequest,
    payload: Payload,
) -> actix_web::Result<HttpResponse> {
    static NOWHERE: Route = get(
        "",
        Handler::Open(|_| Err(Error::NotFound("There is no page at this address.".into()))),
    );
    serve(&NOWHERE, app, request, payload).await
}

async fn serve(
    route: &'static Route,
    app: Data<AppState>,
    request: HttpRequest,
    payload: Payload,
) -> actix_web::Result<HttpResponse> {
    let (app, session) = (app.into_inner(), request.get_session());
    let claimed = request
        .get_identity()
        .and_then(|identity| identity.id())
        .ok();
    let claimed = claimed.zip(session.get::<SessionDetails>(DETAILS)?);
    // Before sign-in nothing is stored for a visitor, so the form token lives in a cookie of its own.
    let is_open = matches!(route.handler, Handler::Open(_));
    let own_cookie = request
        .cookie(&app.cookie_name("form"))
        .map(|cookie| cookie.value().to_owned())
        .filter(|value| value.len() >= 32);
    let is_new_browser = own_cookie.is_none();
    let browser = own_cookie
        .map_or_else(token::random, Ok)
        .map_err(internal)?;
    let csrf = claimed
        .as_ref()
        .filter(|_| !is_open)
        .map_or(&browser, |(_, details)| &details.csrf)
        .clone();

    let body = if route.is_post {
        body::read(&app, &request, payload, claimed.is_some(), route.takes_file).await?
    } else {
        PostBody::Whole(web::Bytes::new())
    };
    let (body, too_large) = match body {
        PostBody::Whole(bytes) => (bytes, None),
        PostBody::TooLarge(limit) => (web::Bytes::new(), Some(Rejection::TooLarge(limit))),
    };
    let (downloads, download) = transfer::Downloads::channel();
    let mut visit = describe(
        route,
        app.clone(),
        &request,
        csrf,
        browser.clone(),
        downloads,
    );
    let parts = transfer::multipart(&request, Some(&body).filter(|_| route.takes_file)).await;
    if !route.is_post && !is_open && !visit.wants_fragment && session.contains_key("notice") {
        visit.notice = session.remove_as("notice").and_then(Result::ok);
    }
    let is_foreign = request
        .headers()
        .get("Sec-Fetch-Site")
        .is_some_and(|from| from != "same-origin" && from != "none");
    let wants_fragment = visit.wants_fragment;
    let turn = if is_open && route.is_post {
        Some(timeout(ANONYMOUS_QUEUE_TIMEOUT, ANONYMOUS_POSTS.acquire()).await)
    } else {
        None
    };
    if turn.as_ref().is_some_and(Result::is_err) {
        return Rejection::Busy
            .page(&visit)
            .map_err(internal)?
            .respond(&request, wants_fragment);
    }
    let reply = web::block(move || {
        let _turn = turn;
        // Only the fields of a multipart form can be kept, not its file.
        let encoded = parts
            .as_ref()
            .map_or_else(|| body.clone(), |(fields, _)| encode(fields));
        (visit.form, visit.file) = parts.unwrap_or_else(|| (Fields::parse(&body), None));
        let is_forged =
            route.is_post && (is_foreign || !token::same(visit.form.get("csrf"), &visit.csrf));
        if route.is_post && !is_open && !is_foreign {
            let present = claimed
                .as_ref()
                .filter(|_| !is_forged)
                .map(|(account_id, _)| account_id.clone());
            let owner = present.or_else(|| form_token::owner(&visit.app, visit.form.get("csrf")));
            let sent = |(account_id, page)| SentForm {
                account_id,
                body: encoded,
                page,
            };
            visit.sent = owner.zip(page_of_form(route, &visit)).map(sent);
        }
        let rejection = too_large.or(is_forged.then_some(Rejection::Forged));
        let answered = identify(&mut visit, claimed)
            .and_then(|()| visit.load_stash())
            .and_then(|()| run(route, &visit, rejection));
        answered
            .or_else(|error| refusal::page(&visit, None, error))
            .map(|reply| visit.finish_stash(reply))
    });
    // Unless the handler starts a download, this ends when the handler does.
    let download = if is_open {
        timeout(ANONYMOUS_DEADLINE, download).await
    } else {
        Ok(download.await)
    };
    if let Ok(download) = download.map_err(|_| internal("the database did not answer in time"))? {
        return Ok(download.respond());
    }
    let reply = reply.await?.map_err(internal)?;
    let form_cookie = (is_new_browser && (is_open || reply.needs_form_cookie))
        .then(|| app.cookie("form", browser));
    let pending = reply.pending_cookie(&app, &request);
    let mut response = reply.respond(&request, wants_fragment)?;
    form_cookie
        .iter()
        .chain(&pending)
        .try_for_each(|cookie| response.add_cookie(cookie))?;
    Ok(response)
}

fn encode(fields: &Fields) -> web::Bytes {
    form_urlencoded::Serializer::new(String::new())
        .extend_pairs(fields.pairs())
        .finish()
        .into()
}

/// The page that shows a posted form: the one at the same address, or else the one above it, as `scopes` is above
/// `scopes/attributes`. An export has neither.
fn page_of_form(route: &Route, visit: &RequestContext) -> Option<String> {
    let is_page = |pattern: &str| {
        routes::ALL
            .iter()
            .any(|other| !other.is_post && other.path == pattern)
    };
    let path = match route.path.rsplit_once('/') {
        _ if is_page(route.path) => &visit.path,
        Some((above, _)) if above != "/o/{slug}" && is_page(above) => {
            visit.path.rsplit_once('/')?.0
        }
        _ => return None,
    };
    Some(match visit.form.optional("carry_q") {
        Some(search) => visit
            .query
            .clone()
            .with("q", search)
            .with("page", "")
            .url(path),
        None => visit.query.url(path),
    })
}

fn describe(
    route: &Route,
    app: Arc<AppState>,
    request: &HttpRequest,
    csrf: String,
    browser: String,
    downloads: transfer::Downloads,
) -> RequestContext {
    let header = |name: &str| {
        request
            .headers()
            .get(name)
            .and_then(|value| value.to_str().ok())
    };
    let mut params = Fields::default();
    // From the raw path, because the router decodes some characters and not others.
    for (pattern, segment) in route.path.split('/').zip(request.uri().path().split('/')) {
        if let Some(name) = pattern
            .strip_prefix('{')
            .and_then(|rest| rest.strip_suffix('}'))
        {
            params.set(name, urls::from_segment(segment));
        }
    }
    let came_from = header("HX-Current-URL")
        .or_else(|| header("Referer"))
        .and_then(|url| url::Url::parse(url).ok());
    let wants_fragment =
        header("HX-Request").is_some() && header("HX-History-Restore-Request").is_none();
    let query = Fields::parse(request.query_string().as_bytes());
    let shows_forms =
        !route.is_post && !wants_fragment && !matches!(route.handler, Handler::Open(_));
    RequestContext {
        stash_id: query.owned(stash::PARAMETER).filter(|_| shows_forms),
        stashed: None,
        sent: None,
        browser,
        pending: PendingSignIn::read(&app, request),
        app,
        now: clock::now(),
        is_post: route.is_post,
        path: request.uri().path().into(),
        params,
        // A kept form is shown once, so its id must not get into the page's links.
        query: query.with(stash::PARAMETER, ""),
        form: Fields::default(),
        file: None,
        downloads,
        wants_fragment,
        came_from: came_from
            .map(|url| url[url::Position::BeforePath..url::Position::AfterQuery].into()),
        address: telemetry::address(request),
        agent: header("User-Agent")
            .unwrap_or_default()
            .chars()
            .take(300)
            .collect(),
        csrf,
        notice: None,
        account: None,
        session: None,
    }
}

/// `claimed` is the account's id and the details, as the session has them.
fn identify(visit: &mut RequestContext, claimed: Option<(String, SessionDetails)>) -> Result<()> {
    if let Some((id, details)) = claimed {
        let account = visit.read(|conn| store::accounts::find(conn, &id))?;
        visit.account = account.filter(|account| accounts::stamp(account) == details.stamp);
        visit.session = Some(details);
    }
    Ok(())
}

fn run(route: &Route, visit: &RequestContext, rejection: Option<Rejection>) -> Result<Reply> {
    match (route.handler, &visit.account, rejection) {
        (Handler::Account(_) | Handler::Org(..), None, _) => visit.redirect_via("/login"),
        (_, Some(account), Some(Rejection::Forged))
            if visit
                .sent
                .as_ref()
                .is_some_and(|sent| sent.account_id == account.id) =>
        {
            from_earlier_session(visit)
        }
        (_, _, Some(rejection)) => rejection.page(visit),
        (Handler::Open(handler), ..) => handler(visit),
        _ if visit.is_post && visit.is_carrying() => visit.show_again(),
        (Handler::Account(handler), Some(account), _) => handler(visit, account),
        (Handler::Org(requirement, handler), Some(account), _) => {
            let Some(mut console) = OrgContext::load(visit, account)? else {
                return visit.redirect_via("/login");
            };
            if let Some(detour) = console.required_sign_in_step(account)? {
                return Ok(detour);
            }
            if console.apply_view_as().is_err() {
                return Reply::done(
                    console.page_url(""),
                    "You can no longer view the console as that member.",
                )
                .viewing_as(visit, None);
            }
            let previewed = |end: Error| {
                if console.is_previewing.get() {
                    console.previewed(end)
                } else {
                    Err(end)
                }
            };
            let answered = console
                .require_route(requirement)
                .and_then(|()| handler(&console).or_else(previewed));
            let reply = answered.or_else(|error| refusal::page(visit, Some(&console), error))?;
            if let Some(reason) = &reply.refusal {
                console.log_refusal(reason);
            }
            Ok(reply.with_caveat(console.warning()))
        }
    }
}

/// Answers a form that was shown to this account before it signed in again, perhaps in another tab.
fn from_earlier_session(visit: &RequestContext) -> Result<Reply> {
    if visit.form.has("preview") {
        return Ok(Reply::nothing());
    }
    visit.stash(StashReason::NewSession)?.map_or_else(
        || Rejection::Forged.page(visit),
        |form| Ok(Reply::to_stashed_form(form)),
    )
}

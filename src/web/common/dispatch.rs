//! The way from an HTTP request to a handler and back: session, form token and requirement.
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
    AppState, OrgContext, PendingSignIn, Reply, RequestContext,
    body::{self, PostBody},
    form_token,
    forms::{Fields, FormData, ListQuery},
    preview,
    refusal::{self, Rejection},
    reply::internal,
    route::{Handler, Route, get},
    session_policy,
    stash::{SentForm, StashQuery, StashReason},
    transfer,
};
use crate::{
    auth::{
        accounts,
        sessions::{DETAILS, SessionDetails},
        token,
    },
    clock,
    error::{Error, Result},
    requirements::Requirement,
    store::{self, accounts::Account},
    telemetry,
};

/// Forms from visitors who are not signed in take turns, so that a flood of them holds few threads
/// and connections.
static ANONYMOUS_POSTS: Semaphore = Semaphore::const_new(4);
const ANONYMOUS_QUEUE_TIMEOUT: Duration = Duration::from_secs(10);

/// Their requests read no session, whose own deadline would notice a database that hangs.
const ANONYMOUS_DEADLINE: Duration = Duration::from_secs(20);

pub fn to(route: &'static Route) -> actix_web::Route {
    let method = if route.is_post() {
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
    // Before sign-in nothing is stored for a visitor, so the form token lives in a cookie of its
    // own.
    let is_open = route.is_open();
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

    let body = if route.is_post() {
        body::read(&app, &request, payload, claimed.is_some(), route.takes_file).await?
    } else {
        PostBody::Whole(web::Bytes::new())
    };
    let (body, too_large) = match body {
        PostBody::Whole(bytes) => (bytes, None),
        PostBody::TooLarge(limit) => (web::Bytes::new(), Some(Rejection::TooLarge(limit))),
    };
    let (downloads, download) = transfer::Downloads::channel();
    let mut ctx = describe(
        route,
        app.clone(),
        &request,
        csrf,
        browser.clone(),
        downloads,
    );
    let parts = transfer::multipart(&request, Some(&body).filter(|_| route.takes_file)).await;
    if !route.is_post() && !is_open && !ctx.wants_fragment && session.contains_key("notice") {
        ctx.notice = session.remove_as("notice").and_then(Result::ok);
    }
    let is_foreign = request
        .headers()
        .get("Sec-Fetch-Site")
        .is_some_and(|from| from != "same-origin" && from != "none");
    let wants_fragment = ctx.wants_fragment;
    let turn = if is_open && route.is_post() {
        Some(timeout(ANONYMOUS_QUEUE_TIMEOUT, ANONYMOUS_POSTS.acquire()).await)
    } else {
        None
    };
    if turn.as_ref().is_some_and(Result::is_err) {
        return Rejection::Busy
            .page(&ctx)
            .map_err(internal)?
            .respond(&request, wants_fragment);
    }
    let reply = web::block(move || {
        let _turn = turn;
        // Only the fields of a multipart form can be stashed, not its file.
        let encoded = parts
            .as_ref()
            .map_or_else(|| body.clone(), |(fields, _)| fields.encode().into());
        (ctx.form, ctx.file) = parts.unwrap_or_else(|| (Fields::parse(&body), None));
        let posted = ctx.common_inputs();
        let is_forged =
            route.is_post() && (is_foreign || !token::same(posted.csrf.value(), &ctx.csrf));
        if route.is_post() && !is_open && !is_foreign {
            let present = claimed
                .as_ref()
                .filter(|_| !is_forged)
                .map(|(account_id, _)| account_id.clone());
            let owner = present.or_else(|| form_token::owner(&ctx.app, posted.csrf.value()));
            let sent = |(account_id, page)| SentForm {
                account_id,
                body: encoded,
                page,
            };
            ctx.sent = owner.zip(page_of_form(route, &ctx)).map(sent);
        }
        let rejection = too_large.or(is_forged.then_some(Rejection::Forged));
        let answered = identify(&mut ctx, claimed)
            .and_then(|()| ctx.load_stash())
            .and_then(|()| run(route, &ctx, rejection));
        answered
            .or_else(|error| refusal::page(&ctx, None, error))
            .map(|reply| ctx.finish_stash(reply))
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

/// The page that shows a posted form: the one at the same address, or else the one above it, as
/// `scopes` is above `scopes/attributes`. An export has neither.
fn page_of_form(route: &Route, ctx: &RequestContext) -> Option<String> {
    let is_page = |pattern: &str| {
        ctx.app
            .routes
            .iter()
            .any(|other| !other.is_post() && other.path == pattern)
    };
    let path = match route.path.rsplit_once('/') {
        _ if is_page(route.path) => &ctx.path,
        Some((above, _)) if above != "/o/{slug}" && is_page(above) => ctx.path.rsplit_once('/')?.0,
        _ => return None,
    };
    let mut query = ctx.query.clone();
    if let Some(search) = ctx.common_inputs().carry_q.optional() {
        let ListQuery { q, page, .. } = ListQuery::default();
        query = query.with(q.name(), search).with(page.name(), "");
    }
    Some(query.url(path))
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
    let came_from = header("HX-Current-URL")
        .or_else(|| header("Referer"))
        .and_then(|url| url::Url::parse(url).ok());
    let wants_fragment =
        header("HX-Request").is_some() && header("HX-History-Restore-Request").is_none();
    let query = Fields::parse(request.query_string().as_bytes());
    let stash = StashQuery::read("", &query).id;
    let shows_forms = !route.is_post() && !wants_fragment && !route.is_open();
    RequestContext {
        stash_id: stash.owned().filter(|_| shows_forms),
        stashed: None,
        sent: None,
        browser,
        pending: PendingSignIn::read(&app, request),
        app,
        now: clock::now(),
        is_post: route.is_post(),
        path: request.uri().path().into(),
        params: route.params(request.uri().path()),
        // A stashed form is shown once, so its id must not get into the page's links.
        query: query.with(stash.name(), ""),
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
fn identify(ctx: &mut RequestContext, claimed: Option<(String, SessionDetails)>) -> Result<()> {
    if let Some((id, details)) = claimed {
        let account = ctx.read(|conn| store::accounts::find(conn, &id))?;
        ctx.account = account.filter(|account| accounts::stamp(account) == details.stamp);
        ctx.session = Some(details);
    }
    Ok(())
}

fn run(route: &Route, ctx: &RequestContext, rejection: Option<Rejection>) -> Result<Reply> {
    match (route.handler, &ctx.account, rejection) {
        (Handler::Account(_) | Handler::Org(..), None, _) => ctx.redirect_via("/login"),
        (_, Some(account), Some(Rejection::Forged))
            if ctx
                .sent
                .as_ref()
                .is_some_and(|sent| sent.account_id == account.id) =>
        {
            from_earlier_session(ctx)
        }
        (_, _, Some(rejection)) => rejection.page(ctx),
        (Handler::Open(handler), ..) => handler(ctx),
        _ if ctx.is_post && ctx.is_carrying() => ctx.show_again(),
        (Handler::Account(handler), Some(account), _) => handler(ctx, account),
        (Handler::Org(requirement, handler), Some(account), _) => {
            run_in_organization(route, ctx, account, requirement, handler)
        }
    }
}

fn run_in_organization(
    route: &Route,
    request: &RequestContext,
    account: &Account,
    requirement: Requirement,
    handler: fn(&OrgContext<'_>) -> Result<Reply>,
) -> Result<Reply> {
    let Some(mut ctx) = OrgContext::load(request, account)? else {
        return request.redirect_via("/login");
    };
    if let Some(step) = session_policy::required_step(&ctx, account)? {
        return Ok(step);
    }
    if ctx.apply_view_as().is_err() {
        let notice = "You can no longer view the console as that member.";
        return Reply::done(ctx.urls().page(""), notice).viewing_as(request, None);
    }
    let answer = || {
        if route.is_post() && !route.is_allowed_while_viewing_as {
            ctx.rights().refuse_while_viewing_as("change anything")?;
        }
        ctx.rights().require_meeting(requirement)?;
        let wants_preview = route.is_post() && ctx.common_inputs().preview.is_on();
        match route.preview {
            _ if !wants_preview => handler(&ctx),
            Some(attempt) => preview::fragment(&ctx, attempt(&ctx)),
            None => Ok(Reply::nothing()),
        }
    };
    let reply = answer().or_else(|error| refusal::page(request, Some(&ctx), error))?;
    if let Some(reason) = &reply.refusal {
        ctx.log_refusal(reason);
    }
    Ok(reply.with_caveat(ctx.caveat()))
}

/// Answers a form that was shown to this account before it signed in again, perhaps in another tab.
fn from_earlier_session(ctx: &RequestContext) -> Result<Reply> {
    if ctx.common_inputs().preview.is_on() {
        return Ok(Reply::nothing());
    }
    ctx.stash(StashReason::NewSession)?.map_or_else(
        || Rejection::Forged.page(ctx),
        |form| Ok(Reply::to_stashed_form(form)),
    )
}

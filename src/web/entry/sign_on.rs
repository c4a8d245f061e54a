//! To an organization's provider, and back.

use askama::Template;

use crate::{
    auth::{
        sign_ins::{self, Outcome},
        sign_on, token,
    },
    error::{Error, Guard, Result},
    model::validate::text,
    store::{self, sign_in_rules::Rules},
    web::kit::{Fields, Form, Pending, Reply, Visit, urls},
};

#[derive(Template)]
#[template(path = "entry/sign_on.html")]
struct Page<'a> {
    v: &'a Visit,
    form: &'a Form,
    /// Where to try again.
    again: Option<String>,
}

/// `None` alike for an organization without single sign-on and for none at all.
pub fn rules_of(v: &Visit, slug: &str) -> Result<Option<Rules>> {
    Ok(Some(v.read(|conn| store::sign_in_rules::of(conn, slug))?).filter(|rules| !rules.issuer.is_empty()))
}

pub fn login_of(slug: &str) -> String {
    urls::with_query("/login", "next", &format!("/o/{slug}/"))
}

/// Asks which organization. The content security policy lets no form lead to another site, so a link does that.
pub fn find(v: &Visit) -> Result<Reply> {
    let form = &match v.query.optional("organization").map(text::slugify) {
        None => Form::new(v, Fields::default()),
        Some(slug) if rules_of(v, &slug)?.is_some() => return Ok(Reply::redirect(login_of(&slug))),
        Some(_) => Form::failed(
            v,
            Error::invalid("organization", "No organization with that short name has single sign-on."),
            &["organization"],
        )?,
    };
    form.reply(&Page { v, form, again: None })
}

fn named(v: &Visit) -> Result<Rules> {
    rules_of(v, v.params.exact("slug"))?
        .ok_or_else(|| Error::NotFound("There is no single sign-on at this address.".into()))
}

fn fail(v: &Visit, rules: &Rules, error: Error) -> Result<Reply> {
    let detail = format!("Single sign-on: {error}");
    let form = &Form::failed(v, error, &[])?;
    let note =
        |conn: &mut store::Conn| sign_ins::add(conn, (&rules.organization, ""), Outcome::Failed, &detail, &v.caller());
    v.read(|conn| store::server::exclusively(conn, note))?;
    form.reply(&Page { v, form, again: Some(login_of(&rules.organization)) })
}

pub fn begin(v: &Visit) -> Result<Reply> {
    let rules = named(v)?;
    match v.site.providers.begin(&rules, &v.site.url.sign_on_callback(&rules.organization)) {
        Ok((url, flow)) => {
            // A cookie holds about 4 KB.
            let next = Some(v.next()).filter(|next| next.len() < 1500).unwrap_or("/").into();
            Ok(Reply::redirect(url).holding(Pending::SignOn { slug: rules.organization, flow, next }))
        }
        Err(cause) => fail(v, &rules, Error::Provider(cause)),
    }
}

pub fn finish(v: &Visit) -> Result<Reply> {
    let (rules, refused) = (named(v)?, |message: String| Error::Refused(Guard::Takeover, message));
    let attempt = || {
        let (flow, next) = match &v.pending {
            Some(Pending::SignOn { slug, flow, next })
                if *slug == rules.organization && token::same(&flow.state, v.query.get("state")) =>
            {
                (flow, next)
            }
            _ => return Err(refused("This sign-on took too long, or was not begun in this browser.".into())),
        };
        if let Some(error) = v.query.optional("error") {
            return Err(refused(format!(
                "The provider refused: {:.200}",
                v.query.optional("error_description").unwrap_or(error)
            )));
        }
        if v.query.optional("iss").is_some_and(|issuer| issuer != rules.issuer) {
            return Err(refused("The answer came from another provider.".into()));
        }
        let callback = v.site.url.sign_on_callback(&rules.organization);
        let person = v.site.providers.finish(&rules, &callback, flow, v.query.get("code")).map_err(Error::Provider)?;
        let account = sign_on::admit(v.book(), &rules, &person, v.now).map_err(|error| match error {
            Error::Refused(Guard::Takeover, _) | Error::Internal(_) | Error::Conflict(_) => error,
            _ => refused(format!(
                "Your access could not be brought up to date, so an admin must look at it. The cause: {error}"
            )),
        })?;
        Reply::redirect(next).signing_in(v, &account, "By single sign-on")
    };
    attempt().or_else(|error| fail(v, &rules, error))
}

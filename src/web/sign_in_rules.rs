//! How the organization's members sign in: the second factor, single sign-on, and where a directory connects.

use askama::Template;
use itertools::Itertools;

use super::{
    kit::{Console, Fields, Form, Reply},
    roles::console_choices::DIRECTORY,
};
use crate::{
    auth::rules::{self, Settings},
    error::{Error, OnField, Result},
    model::{MemberKind, Role, Via},
    store::sign_in_rules::Rules,
};

#[derive(Template)]
#[template(path = "sign_in_rules.html")]
struct Page<'a> {
    c: &'a Console<'a>,
    form: &'a Form,
    stored: &'a Rules,
}

impl Page<'_> {
    /// A role that was made for a directory already. HR can have the same actions, but people hold that role.
    fn directory_role(&self) -> Option<&Role> {
        let org = self.c.org();
        let is_for_services =
            |role: &Role| org.members_via(Via::Role, &role.key).all(|holder| holder.kind == MemberKind::Service);
        org.roles.values().map(AsRef::as_ref).rfind(|role| DIRECTORY.describes(role) && is_for_services(role))
    }

    /// The form that adds a service, with the directory's role chosen if there is one.
    fn new_service_url(&self) -> String {
        let role = self.directory_role().map_or("", |role| &role.key);
        Fields::from([("arrival", "service"), ("role", role)]).url(&self.c.at("members/new"))
    }
}

pub fn show(c: &Console<'_>) -> Result<Reply> {
    let settings = c.read(|conn| Settings::of(conn, c.slug()))?;
    let stored = &settings.rules;
    let fields = Fields::from([
        ("seen", settings.mark().as_str()),
        ("second_factor", &stored.second_factor),
        ("issuer", &stored.issuer),
        ("client_id", &stored.client_id),
        ("join_domains", &stored.join_domains),
        ("groups_claim", &stored.groups_claim),
        ("mappings", &settings.lines().join("\n")),
    ]);
    Reply::html(&Page { c, form: &c.new_form(fields.with_flag("only", stored.is_only)), stored })
}

fn posted(c: &Console<'_>, stored: &Rules) -> Result<Settings> {
    let form = &c.form;
    let base =
        Rules { organization: c.slug().into(), second_factor: form.get("second_factor").into(), ..Rules::default() };
    let Some(issuer) = form.owned("issuer") else { return Ok(Settings { rules: base, mappings: Vec::new() }) };
    // A secret is never sent to another provider than the one it was typed for.
    let kept =
        Some(&stored.client_secret).filter(|_| issuer == stored.issuer && form.get("client_id") == stored.client_id);
    let domains =
        form.get("join_domains").split([',', ' ', ';']).map(|domain| domain.trim_start_matches('@').to_lowercase());
    let rules = Rules {
        client_id: form.get("client_id").into(),
        client_secret: form.owned("client_secret").or_else(|| kept.cloned()).unwrap_or_default(),
        join_domains: domains.filter(|domain| !domain.is_empty()).unique().join(" "),
        groups_claim: form.get("groups_claim").into(),
        is_only: form.has("only"),
        issuer,
        ..base
    };
    Ok(Settings { rules, mappings: rules::read_mappings(c.slug(), form.get("mappings"))? })
}

pub fn save(c: &Console<'_>) -> Result<Reply> {
    let stored = c.read(|conn| Settings::of(conn, c.slug()))?;
    let attempt = || {
        let new = posted(c, &stored.rules)?;
        Error::unless_empty(new.problems(c.org(), &c.site.providers, &stored))?;
        if !new.rules.issuer.is_empty() && new.rules.issuer != stored.rules.issuer {
            c.site.providers.reach(&new.rules).on_field("issuer")?;
        }
        c.submit(|draft, conn| rules::save(draft, conn, &new, c.form.get("seen"), c.has_signed_on()))?;
        // Its own session may have ended with the provider, and a notice needs one.
        let has_left = c.has_signed_on() && !new.has_provider_of(&stored);
        Ok(if has_left { Reply::redirect(c.url()) } else { Reply::done(c.url(), "The sign-in settings are saved.") })
    };
    attempt().or_else(|error| {
        let inputs = &["issuer", "client_id", "client_secret", "join_domains", "groups_claim", "mappings"];
        let form = &c.failed(error, inputs)?;
        form.reply(&Page { c, form, stored: &stored.rules })
    })
}

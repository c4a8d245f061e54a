//! The page behind the one-time link: the operator's account and the first organization.

use askama::Template;

use crate::{
    auth::{
        password,
        set_up::{self, NewOperator},
    },
    error::{Error, Result},
    model::{Problem, email, validate::text},
    web::{
        common::{Fields, Form, Reply, RequestContext},
        organizations,
    },
};

#[derive(Template)]
#[template(path = "auth/set_up.html")]
struct Page<'a> {
    ctx: &'a RequestContext,
    form: &'a Form,
}

fn render(ctx: &RequestContext, form: &Form) -> Result<Reply> {
    form.reply(&Page { ctx, form })
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    ctx.read(|conn| set_up::check(conn, ctx.params.token.exact(), ctx.now))?;
    render(ctx, &Form::new(ctx, Fields::from([("time_zone", "UTC")])))
}

pub fn complete(ctx: &RequestContext) -> Result<Reply> {
    ctx.read(|conn| set_up::check(conn, ctx.params.token.exact(), ctx.now))?;
    let inputs = &[
        "name",
        "email",
        "password",
        "organization",
        "slug",
        "time_zone",
        "preset",
    ];
    attempt(ctx).or_else(|error| render(ctx, &Form::failed(ctx, error, inputs)?))
}

fn attempt(ctx: &RequestContext) -> Result<Reply> {
    let form = &ctx.form;
    let operator = NewOperator {
        name: form.get("name").into(),
        email: email::bare(form.get("email")),
        password: form.exact("password").into(),
    };
    let new_org = organizations::new_organization(form);
    let checks = [
        ("name", text::line(&operator.name, text::MAX_NAME_LENGTH)),
        ("email", email::check(&operator.email)),
        (
            "password",
            password::check(&operator.password, &[&operator.email, &operator.name]),
        ),
    ];
    Error::from_problems(
        Problem::among(checks)
            .into_iter()
            .chain(new_org.problems())
            .collect(),
    )?;
    let account = set_up::complete(
        ctx.cache(),
        ctx.params.token.exact(),
        &operator,
        &new_org,
        &ctx.caller(),
    )?;
    organizations::created(&new_org).signing_in(ctx, &account, "By the set-up link")
}

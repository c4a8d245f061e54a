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
        kit::{Fields, Form, Reply, RequestContext},
        organizations,
    },
};

#[derive(Template)]
#[template(path = "entry/set_up.html")]
struct Page<'a> {
    v: &'a RequestContext,
    form: &'a Form,
}

fn render(v: &RequestContext, form: &Form) -> Result<Reply> {
    form.reply(&Page { v, form })
}

pub fn show(v: &RequestContext) -> Result<Reply> {
    v.read(|conn| set_up::check(conn, v.params.exact("token"), v.now))?;
    render(v, &Form::new(v, Fields::from([("time_zone", "UTC")])))
}

pub fn complete(v: &RequestContext) -> Result<Reply> {
    v.read(|conn| set_up::check(conn, v.params.exact("token"), v.now))?;
    let inputs = &["name", "email", "password", "organization", "slug", "time_zone", "preset"];
    attempt(v).or_else(|error| render(v, &Form::failed(v, error, inputs)?))
}

fn attempt(v: &RequestContext) -> Result<Reply> {
    let form = &v.form;
    let operator = NewOperator {
        name: form.get("name").into(),
        email: email::bare(form.get("email")),
        password: form.exact("password").into(),
    };
    let founding = organizations::founding(form);
    let checks = [
        ("name", text::line(&operator.name, text::LONGEST_NAME)),
        ("email", email::check(&operator.email)),
        ("password", password::check(&operator.password, &[&operator.email, &operator.name])),
    ];
    Error::unless_empty(Problem::among(checks).into_iter().chain(founding.problems()).collect())?;
    let account = set_up::complete(v.book(), v.params.exact("token"), &operator, &founding, &v.caller())?;
    organizations::founded(&founding).signing_in(v, &account, "By the set-up link")
}

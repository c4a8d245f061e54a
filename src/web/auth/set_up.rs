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
        common::{
            Form, Reply, RequestContext, filters,
            forms::{Password, Text, form},
        },
        organizations::{self, NewOrganizationForm},
    },
};

form! {
    struct SetUpForm {
        name: Text,
        email: Text,
        password: Password,
        new_org: NewOrganizationForm,
    }
}

#[derive(Template)]
#[template(path = "auth/set_up.html")]
struct SetUpPage<'a> {
    ctx: &'a RequestContext,
    form: &'a Form<SetUpForm>,
}

fn render(ctx: &RequestContext, form: &Form<SetUpForm>) -> Result<Reply> {
    form.reply(&SetUpPage { ctx, form })
}

fn check_link(ctx: &RequestContext) -> Result<()> {
    ctx.read(|conn| set_up::check(conn, ctx.params.token.exact(), ctx.now))
}

pub fn show(ctx: &RequestContext) -> Result<Reply> {
    check_link(ctx)?;
    let inputs = SetUpForm {
        new_org: NewOrganizationForm::initial(),
        ..SetUpForm::default()
    };
    render(ctx, &Form::new(ctx, inputs))
}

pub fn complete(ctx: &RequestContext) -> Result<Reply> {
    check_link(ctx)?;
    try_complete(ctx).or_else(|error| render(ctx, &Form::failed(ctx, error)?))
}

fn try_complete(ctx: &RequestContext) -> Result<Reply> {
    let form: SetUpForm = ctx.posted();
    let operator = NewOperator {
        name: form.name.value().into(),
        email: email::bare(form.email.value()),
        password: form.password.exact().into(),
    };
    let new_org = form.new_org.new_organization();
    let mut problems = Problem::among([
        (
            form.name.name(),
            text::line(&operator.name, text::MAX_NAME_LENGTH),
        ),
        (form.email.name(), email::check(&operator.email)),
        (
            form.password.name(),
            password::check(&operator.password, &[&operator.email, &operator.name]),
        ),
    ]);
    problems.extend(new_org.problems());
    Error::from_problems(problems)?;
    let token = ctx.params.token.exact();
    let account = set_up::complete(ctx.cache(), token, &operator, &new_org, &ctx.caller())?;
    organizations::created(&new_org).signing_in(ctx, &account, "By the set-up link")
}

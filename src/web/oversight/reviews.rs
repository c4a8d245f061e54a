//! The list of reviews, and starting one.

use askama::Template;
use itertools::Itertools;

use super::post;
use crate::{
    error::{Error, OnField, Result},
    model::Action,
    oversight::reviews::{self, NewReview, ReviewProgress},
    store::reviews::Review,
    web::kit::{OrgContext, Form, Pager, Picker, Reply},
};

const REVIEWERS: [(&str, &str); 3] =
    [("reviewer", "Reviewer"), ("reviewer_2", "Second reviewer"), ("reviewer_3", "Third reviewer")];

#[derive(Template)]
#[template(path = "oversight/reviews.html")]
struct ListPage<'a> {
    c: &'a OrgContext<'a>,
    rows: Vec<(Review, ReviewProgress)>,
    pager: Pager,
}

pub fn list(c: &OrgContext<'_>) -> Result<Reply> {
    let mut all = c.read(|conn| reviews::list(conn, c.engine(), &c.me.id, c.now))?;
    all.sort_by_key(|review| (!review.is_open(), -review.number));
    let (reviews, pager) = Pager::cut(c, all, Pager::PAGE, "review");
    let progress = c.read(|conn| ReviewProgress::of(conn, &reviews))?;
    Reply::html(&ListPage { c, rows: reviews.into_iter().zip(progress).collect(), pager })
}

#[derive(Template)]
#[template(path = "oversight/new_review.html")]
struct NewPage<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
}

pub fn show_new(c: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&NewPage { c, form: &c.new_form([("kind", "dangerous")]) })
}

pub fn start(c: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let chosen = |kind: &str| {
            let typed = c.form.optional(kind).ok_or_else(|| Error::invalid(kind, format!("Choose a {kind}.")));
            (c.form.get("kind") == kind).then_some(typed).transpose()
        };
        let named = REVIEWERS.iter().filter_map(|(input, _)| Some((input, c.form.optional(input)?)));
        let plan = NewReview {
            name: c.form.owned("name"),
            role: chosen("role")?.map(|typed| c.picked_role(typed)),
            group: chosen("group")?.map(Into::into),
            reviewers: named
                .map(|(input, typed)| c.picked_recipient(typed).map(|it| it.id.clone()).on_field(input))
                .try_collect()?,
        };
        let review = c.submit(|draft, conn| reviews::start(draft, conn, &plan))?.value;
        Ok(Reply::noting(
            c.numbered("reviews", &review.number, ""),
            "The review has started.".into(),
            post(c).about_review(&review)?,
        ))
    };
    attempt().or_else(|error| {
        let form = &c.failed(error, &["name", "role", "group", "reviewers=reviewer", "reviewer_2", "reviewer_3"])?;
        form.reply(&NewPage { c, form })
    })
}

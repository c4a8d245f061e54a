//! The list of reviews, and starting one.

use askama::Template;
use itertools::Itertools;

use super::notifier;
use crate::{
    error::{Error, OnField, Result},
    model::Action,
    oversight::reviews::{self, NewReview, ReviewProgress},
    store::reviews::Review,
    web::common::{Form, OrgContext, Pager, Picker, Reply},
};

const REVIEWERS: [(&str, &str); 3] = [
    ("reviewer", "Reviewer"),
    ("reviewer_2", "Second reviewer"),
    ("reviewer_3", "Third reviewer"),
];

#[derive(Template)]
#[template(path = "oversight/reviews.html")]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
    rows: Vec<(Review, ReviewProgress)>,
    pager: Pager,
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut all = ctx.read(|conn| reviews::list(conn, ctx.engine(), &ctx.me.id, ctx.now))?;
    all.sort_by_key(|review| (!review.is_open(), -review.number));
    let (reviews, pager) = Pager::paginate(ctx, all, Pager::PAGE, "review");
    let progress = ctx.read(|conn| ReviewProgress::of(conn, &reviews))?;
    Reply::html(&ListPage {
        ctx,
        rows: reviews.into_iter().zip(progress).collect(),
        pager,
    })
}

#[derive(Template)]
#[template(path = "oversight/new_review.html")]
struct NewPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
}

pub fn show_new(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&NewPage {
        ctx,
        form: &ctx.new_form([("kind", "dangerous")]),
    })
}

pub fn start(ctx: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let chosen = |kind: &str| {
            let typed = ctx
                .form
                .optional(kind)
                .ok_or_else(|| Error::invalid(kind, format!("Choose a {kind}.")));
            (ctx.form.get("kind") == kind).then_some(typed).transpose()
        };
        let named = REVIEWERS
            .iter()
            .filter_map(|(input, _)| Some((input, ctx.form.optional(input)?)));
        let plan = NewReview {
            name: ctx.form.owned("name"),
            role: chosen("role")?.map(|typed| ctx.lookup().role(typed)),
            group: chosen("group")?.map(Into::into),
            reviewers: named
                .map(|(input, typed)| {
                    ctx.lookup()
                        .recipient(typed)
                        .map(|it| it.id.clone())
                        .on_field(input)
                })
                .try_collect()?,
        };
        let review = ctx
            .submit(|draft, conn| reviews::start(draft, conn, &plan))?
            .value;
        Ok(Reply::done_with_caveat(
            ctx.numbered("reviews", &review.number, ""),
            "The review has started.".into(),
            notifier(ctx).about_review(&review)?,
        ))
    };
    attempt().or_else(|error| {
        let form = &ctx.failed(
            error,
            &[
                "name",
                "role",
                "group",
                "reviewers=reviewer",
                "reviewer_2",
                "reviewer_3",
            ],
        )?;
        form.reply(&NewPage { ctx, form })
    })
}

//! The list of reviews, and starting one.

use askama::Template;

use super::notifier;
use crate::{
    error::Result,
    oversight::reviews::{self, NewReview, ReviewProgress},
    store::reviews::Review,
    web::common::{
        Edit, Form, OrgContext, Pager, Picker, Reply, filters,
        forms::{Text, form},
        picker::MemberPool,
    },
};

#[derive(Template)]
#[template(path = "oversight/reviews.html")]
struct ReviewsPage<'a> {
    ctx: &'a OrgContext<'a>,
    rows: Vec<(Review, ReviewProgress)>,
    pager: Pager,
    new_url: Option<String>,
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut all = ctx.read(|conn| reviews::list(conn, ctx.engine(), &ctx.me.id, ctx.now))?;
    all.sort_by_key(|review| (!review.is_open(), -review.number));
    let (reviews, pager) = Pager::paginate(ctx, all, Pager::PAGE, "review");
    let progress = ctx.read(|conn| ReviewProgress::of(conn, &reviews))?;
    Reply::html(&ReviewsPage {
        ctx,
        rows: reviews.into_iter().zip(progress).collect(),
        pager,
        new_url: ctx.urls().page_if_open("reviews/new"),
    })
}

form! {
    struct NewReviewForm {
        /// `role` or `group`. Anything else stands for all dangerous access.
        kind: Text,
        role: Text,
        group: Text,
        name: Text,
        reviewer: Text => ["reviewers"],
        reviewer_2: Text,
        reviewer_3: Text,
    }
}

impl NewReviewForm {
    fn review(&self, ctx: &OrgContext<'_>) -> Result<NewReview> {
        let lookup = ctx.lookup();
        let mut review = NewReview {
            name: self.name.owned(),
            role: None,
            group: None,
            reviewers: Vec::new(),
        };
        match self.kind.value() {
            "role" => review.role = Some(lookup.role(self.role.required("Choose a role.")?)),
            "group" => review.group = Some(self.group.required("Choose a group.")?.into()),
            _ => {}
        }
        for input in [&self.reviewer, &self.reviewer_2, &self.reviewer_3] {
            if let Some(typed) = input.optional() {
                let member = input.check(lookup.recipient(typed))?;
                review.reviewers.push(member.id.clone());
            }
        }
        Ok(review)
    }
}

#[derive(Template)]
#[template(path = "oversight/new_review.html")]
struct NewReviewPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<NewReviewForm>,
    roles: Picker,
    groups: Picker,
    reviewers: Picker,
}

fn render_new(ctx: &OrgContext<'_>, form: &Form<NewReviewForm>) -> Result<Reply> {
    form.reply(&NewReviewPage {
        ctx,
        form,
        roles: Picker::all_roles(ctx),
        groups: Picker::groups(ctx),
        reviewers: Picker::members_among(ctx, MemberPool::ActivePeople).or("Nobody"),
    })
}

pub fn show_new(ctx: &OrgContext<'_>) -> Result<Reply> {
    let mut inputs = NewReviewForm::default();
    inputs.kind.set("dangerous");
    render_new(ctx, &Form::new(ctx, inputs))
}

pub fn start(ctx: &OrgContext<'_>) -> Result<Reply> {
    let attempt = || {
        let new_review = ctx.posted::<NewReviewForm>().review(ctx)?;
        let edit = Edit::new(|draft, conn| reviews::start(draft, conn, &new_review));
        let review = edit.submit(ctx)?.value;
        Ok(Reply::done_with_caveat(
            ctx.urls().numbered("reviews", &review.number, ""),
            "The review has started.".into(),
            notifier(ctx).about_review(&review)?,
        ))
    };
    attempt().or_else(|error| render_new(ctx, &Form::failed(ctx, error)?))
}

//! Pages that answer for another moment than now.

use askama::Template;
use jiff::Timestamp;

use super::{
    Form, OrgContext, Reply,
    forms::{DateInput, form},
    urls,
};
use crate::{
    error::{Error, Result},
    model::Action,
    org_cache::Snapshot,
};

form! {
    struct AsOfQuery {
        as_of: DateInput,
    }
}

#[derive(Template)]
#[template(path = "parts/unreadable_moment.html", blocks = ["results"])]
struct UnreadableAsOfPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<AsOfQuery>,
    /// The rest of the query.
    others: Vec<(&'a str, &'a str)>,
}

/// The moment that a page is about.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub(super) ctx: &'a OrgContext<'a>,
}

impl<'a> Moment<'a> {
    fn input(self) -> DateInput {
        self.ctx.query::<AsOfQuery>().as_of
    }

    /// The same request, looking at the moment that the query's `as_of` names.
    pub fn asked_for(self) -> Result<OrgContext<'a>> {
        match self.input().moment(&self.ctx.zone)? {
            Some(at) => self.at(at),
            None => Ok(self.ctx.clone()),
        }
    }

    /// The past is what the audit log says, so it takes the right to read that.
    pub fn at(self, at: Timestamp) -> Result<OrgContext<'a>> {
        let ctx = self.ctx;
        if at < ctx.request.now {
            ctx.rights().require(Action::AuditView)?;
        }
        let snapshot = Snapshot {
            head: ctx.present.head.clone(),
            engine: ctx.cache().as_of(&ctx.present, at, ctx.request.now)?,
            keys: ctx.present.keys.clone(),
        };
        let mut then = ctx.clone();
        then.snapshot = snapshot.into();
        then.now = at;
        Ok(then)
    }

    /// Answers in place of a list whose [`Self::asked_for`] has failed, with the date to correct.
    pub fn ask_again(self, error: Error) -> Result<Reply> {
        let ctx = self.ctx;
        if !matches!(error, Error::Invalid(_)) {
            return Err(error);
        }
        let form = &Form::<AsOfQuery>::failed(ctx, error)?;
        let own = [form.as_of.day.name(), form.as_of.time.name()];
        let others = ctx
            .query
            .pairs()
            .filter(|(name, _)| !own.contains(name))
            .collect();
        let page = UnreadableAsOfPage { ctx, form, others };
        if ctx.wants_fragment {
            form.reply(&page.as_results())
        } else {
            form.reply(&page)
        }
    }

    pub fn is_now(self) -> bool {
        self.ctx.now == self.ctx.request.now
    }

    /// Says which moment the page is about, and where the answer comes from.
    pub fn note(self) -> Option<String> {
        let ctx = self.ctx;
        let is_past = ctx.now < ctx.request.now;
        let source = if is_past {
            "from the audit log"
        } else {
            "if nothing is changed until then"
        };
        (!self.is_now()).then(|| format!("As of {}, {source}.", ctx.names().time(ctx.now)))
    }

    /// `url`, about the same moment as this page.
    pub fn link(self, mut url: String) -> String {
        if !self.is_now() {
            let DateInput { day, time } = self.input();
            for input in [day, time].iter().filter(|input| input.is_set()) {
                url = urls::with_query(&url, input.name(), input.value());
            }
        }
        url
    }

    /// This page as it is now, or the start if its member has gone since.
    pub fn url_for_now(self) -> String {
        let ctx = self.ctx;
        if ctx
            .params
            .id
            .optional()
            .is_some_and(|id| ctx.present.org().member(id).is_none())
        {
            return ctx.urls().page("");
        }
        let DateInput { day, time } = self.input();
        let query = ctx.query.clone().with(day.name(), "");
        query.with(time.name(), "").url(&ctx.path)
    }
}

//! Pages that answer for another moment than now.

use askama::Template;
use jiff::Timestamp;

use super::{Form, OrgContext, Reply, dates, urls};
use crate::{
    error::{Error, OnField, Result},
    model::{Action, time},
    org_cache::Snapshot,
};

const INPUTS: [&str; 2] = ["as_of", "as_of_time"];

#[derive(Template)]
#[template(path = "access/unreadable_moment.html", blocks = ["results"])]
struct UnreadableAsOfPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    /// The rest of the query.
    others: Vec<(&'a str, &'a str)>,
}

impl OrgContext<'_> {
    /// The moment that the query's date `name` and its time give.
    pub fn moment(&self, name: &str) -> Result<Option<Timestamp>> {
        let iso = dates::typed(&self.query, name)
            .map_err(|unreadable| unreadable.to_string())
            .on_field(name)?;
        iso.map(|iso| time::parse_moment(&iso, &self.zone))
            .transpose()
            .on_field(name)
    }

    /// Answers in place of a list whose [`Self::as_of`] has failed, with the typed date to correct.
    pub fn ask_for_moment(&self, error: Error) -> Result<Reply> {
        if !matches!(error, Error::Invalid(_)) {
            return Err(error);
        }
        let form = &Form::failed(self, error, &INPUTS)?;
        let others = self
            .query
            .pairs()
            .filter(|(name, _)| !INPUTS.contains(name))
            .collect();
        let page = UnreadableAsOfPage {
            ctx: self,
            form,
            others,
        };
        if self.wants_fragment {
            form.reply(&page.as_results())
        } else {
            form.reply(&page)
        }
    }

    /// The same visit, looking at the moment that the query's `as_of` names.
    pub fn as_of(&self) -> Result<Self> {
        self.moment("as_of")?
            .map_or_else(|| Ok(self.clone()), |at| self.at_moment(at))
    }

    /// The past is what the audit log says, so it takes the right to read that.
    pub fn at_moment(&self, at: Timestamp) -> Result<Self> {
        if at < self.real_now() {
            self.require(Action::AuditView)?;
        }
        let (engine, Snapshot { head, keys, .. }) = (
            self.cache().as_of(&self.present, at, self.real_now())?,
            &*self.present,
        );
        Ok(Self {
            snapshot: Snapshot {
                head: head.clone(),
                engine,
                keys: keys.clone(),
            }
            .into(),
            now: at,
            ..self.clone()
        })
    }

    fn real_now(&self) -> Timestamp {
        self.request.now
    }

    pub fn is_now(&self) -> bool {
        self.now == self.real_now()
    }

    /// Says which moment the page is about, and where the answer comes from.
    pub fn moment_note(&self) -> Option<String> {
        let source = if self.now < self.real_now() {
            "from the audit log"
        } else {
            "if nothing is changed until then"
        };
        (!self.is_now()).then(|| format!("As of {}, {source}.", self.time(self.now)))
    }

    /// `url`, about the same moment as this page.
    pub fn then(&self, url: String) -> String {
        let given = INPUTS
            .into_iter()
            .filter_map(|name| Some((name, self.query.optional(name)?)));
        given
            .filter(|_| !self.is_now())
            .fold(url, |url, (name, value)| {
                urls::with_query(&url, name, value)
            })
    }

    pub fn url_for_now(&self) -> String {
        if self
            .params
            .optional("id")
            .is_some_and(|id| self.present.org().member(id).is_none())
        {
            return self.page_url("");
        }
        INPUTS
            .into_iter()
            .fold(self.query.clone(), |query, name| query.with(name, ""))
            .url(&self.path)
    }
}

//! One review: deciding its lines, closing it, and its evidence.

use askama::Template;
use itertools::Itertools;

use crate::{
    error::Result,
    files::tables::export::Csv,
    oversight::{
        fingerprints::LineFingerprints,
        reviews::{self, ReviewDecision, ReviewProgress, Verdict},
    },
    store::{
        self,
        reviews::{Review, ReviewLine},
        states::{LineOutcome, LineVerdict},
    },
    web::common::{
        ConfirmPage, Edit, Form, OffPageChange, OrgContext, Pager, Reply, Search, capitalized,
        count, exports, filters,
        forms::{self, Keyed, ListQuery, Text, form},
        some_of,
    },
};

/// The values of the query's `show`, with their labels and the verdict that each admits.
const VERDICT_FILTERS: [(&str, &str, Option<LineVerdict>); 4] = [
    ("", "All", None),
    ("undecided", "Undecided", Some(LineVerdict::Undecided)),
    ("keep", "Keep", Some(LineVerdict::Keep)),
    ("revoke", "Revoke", Some(LineVerdict::Revoke)),
];

form! {
    struct ReviewQuery {
        list: ListQuery,
        show: Text,
    }
}

form! {
    /// Each input is keyed by the number of a line.
    struct VerdictsForm {
        verdict as "verdict:": Keyed,
        note as "note:": Keyed,
        /// The verdict and the note that the page showed, with a space between them.
        was as "was:": Keyed,
        fingerprint as "mark:": Keyed,
    }
}

impl VerdictsForm {
    fn inputs(&self) -> [&Keyed; 4] {
        [&self.verdict, &self.note, &self.was, &self.fingerprint]
    }

    /// Whether the line's verdict or note differs from what the page showed.
    fn is_changed(&self, line: i64) -> bool {
        let posted = format!("{} {}", self.verdict.value(line), self.note.value(line));
        posted.trim() != self.was.value(line)
    }

    fn changed_lines(&self) -> impl Iterator<Item = i64> {
        let posted = self.inputs().into_iter().flat_map(Keyed::iter);
        let lines = posted.filter_map(|(line, _)| line.parse().ok()).unique();
        lines.filter(|line| self.is_changed(*line))
    }

    /// Only changed lines count, so that reviewers who share a page do not undo each other.
    fn decisions(&self) -> Vec<ReviewDecision> {
        let decision = |(line, verdict): (&str, &str)| {
            let line = line.parse().ok()?;
            let verdict = match LineVerdict::from_key(verdict)? {
                LineVerdict::Keep => Verdict::Keep,
                LineVerdict::Revoke => Verdict::Revoke,
                LineVerdict::Undecided => return None,
            };
            self.is_changed(line).then(|| ReviewDecision {
                line,
                verdict,
                note: self.note.value(line).into(),
                mark: self.fingerprint.optional(line).map(Into::into),
            })
        };
        self.verdict.iter().filter_map(decision).collect()
    }
}

struct LineRow {
    line: ReviewLine,
    fingerprint: String,
    /// What the inputs show: what was posted for a changed line, or else what is stored.
    verdict: String,
    note: String,
    is_decidable: bool,
    result: &'static str,
}

impl LineRow {
    fn new(
        ctx: &OrgContext<'_>,
        form: &VerdictsForm,
        review: &Review,
        line: ReviewLine,
        fingerprint: String,
    ) -> Self {
        // What was posted under another fingerprint was meant for something else, and is dropped.
        let posted_fingerprint = form.fingerprint.optional(line.line);
        let is_same = posted_fingerprint.is_none_or(|posted| posted == fingerprint);
        let keeps_input = is_same && form.is_changed(line.line);
        let shown = |input: &Keyed, stored: &str| {
            let posted = input.sent(line.line).filter(|_| keeps_input);
            posted.unwrap_or(stored).to_owned()
        };
        let is_gone = line.outcome == LineOutcome::Gone;
        Self {
            fingerprint,
            verdict: shown(&form.verdict, line.verdict.key()),
            note: shown(&form.note, &line.note),
            is_decidable: review.is_open() && !is_gone && line.member_id != ctx.me.id,
            result: result(review, &line),
            line,
        }
    }
}

/// A link that shows only the lines with one verdict.
struct FilterLink {
    label: &'static str,
    url: String,
    is_current: bool,
}

#[derive(Template)]
#[template(path = "oversight/review.html")]
struct ReviewPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<VerdictsForm>,
    query: ReviewQuery,
    review: Review,
    reviewers: String,
    progress: ReviewProgress,
    rows: Vec<LineRow>,
    pager: Pager,
    changed_elsewhere: Vec<OffPageChange>,
}

impl ReviewPage<'_> {
    fn url(&self, tab: &str) -> String {
        let number = &self.review.number;
        self.ctx.urls().numbered("reviews", number, tab)
    }

    fn close_url(&self) -> Option<String> {
        let url = self.url("close");
        (self.review.is_open() && self.ctx.rights().may_open(&url)).then_some(url)
    }

    fn evidence_url(&self) -> Option<String> {
        Some(self.url("evidence")).filter(|url| self.ctx.rights().may_post_to(url))
    }

    fn filter_links(&self) -> [FilterLink; 4] {
        let ReviewQuery { list, show } = &self.query;
        VERDICT_FILTERS.map(|(value, label, _)| FilterLink {
            label,
            url: self
                .ctx
                .url_with_all(&[(list.page.name(), ""), (show.name(), value)]),
            is_current: show.is(value),
        })
    }
}

/// Where a line stands, in a word or two.
fn result(review: &Review, line: &ReviewLine) -> &'static str {
    if line.outcome == LineOutcome::Gone {
        return "Gone";
    }
    match (line.verdict, review.is_open()) {
        (LineVerdict::Revoke, true) => "Revoke",
        (LineVerdict::Revoke, false) => "Revoked",
        (LineVerdict::Keep, true) => "Keep",
        (LineVerdict::Keep, false) => "Kept",
        (LineVerdict::Undecided, true) => "Undecided",
        (LineVerdict::Undecided, false) => "Not reviewed",
    }
}

/// The review that the path names, if the visitor may see it.
fn find(ctx: &OrgContext<'_>) -> Result<Review> {
    let number = ctx.params.number.exact();
    ctx.read(|conn| reviews::find(conn, ctx.engine(), &ctx.me.id, number, ctx.now))
}

/// The numbers of the lines that the query admits.
fn matching_lines(ctx: &OrgContext<'_>, query: &ReviewQuery, review: &Review) -> Result<Vec<i64>> {
    let mut known = VERDICT_FILTERS.into_iter();
    let Some((.., verdict)) = known.find(|(value, ..)| query.show.is(value)) else {
        return Ok(Vec::new());
    };
    let search = Search::new(query.list.q.value());
    if search.is_empty() {
        return ctx.read(|conn| store::reviews::line_numbers(conn, review, verdict));
    }
    let lines = ctx.read(|conn| store::reviews::line_texts(conn, review, verdict))?;
    Ok(lines
        .into_iter()
        .filter(|(_, name, id, grant)| search.matches(&[name, id, grant]))
        .map(|(line, ..)| line)
        .collect())
}

fn changed_elsewhere(
    ctx: &OrgContext<'_>,
    review: &Review,
    form: &VerdictsForm,
    shown: &[i64],
) -> Result<Vec<OffPageChange>> {
    let changed = form.changed_lines();
    let numbers: Vec<i64> = changed.filter(|line| !shown.contains(line)).collect();
    let change = |line: ReviewLine| {
        let verdict = form.verdict.optional(line.line);
        let verdict = capitalized(verdict.unwrap_or("note without a verdict"));
        let words = format!("{verdict}: {} of {}", line.grant_name, line.member_name);
        OffPageChange::new(words, &form.inputs(), line.line)
    };
    let lines = ctx.read(|conn| store::reviews::numbered_lines(conn, review, &numbers))?;
    Ok(lines.into_iter().map(change).collect())
}

fn render(ctx: &OrgContext<'_>, form: &Form<VerdictsForm>) -> Result<Reply> {
    let review = find(ctx)?;
    let query = ctx.query();
    let numbers = matching_lines(ctx, &query, &review)?;
    let (numbers, pager) = Pager::paginate(ctx, numbers, Pager::PAGE, "line");
    let mut fingerprints = LineFingerprints::new(ctx.org(), &review);
    let mut rows = Vec::new();
    for line in ctx.read(|conn| store::reviews::numbered_lines(conn, &review, &numbers))? {
        let fingerprint = fingerprints.of(&line)?;
        rows.push(LineRow::new(ctx, form, &review, line, fingerprint));
    }
    let reviewer_ids = ctx.read(|conn| store::reviews::reviewers_of(conn, &review))?;
    let reviewers = reviewer_ids.iter().filter_map(|id| ctx.org().member(id));
    form.reply(&ReviewPage {
        ctx,
        form,
        query,
        reviewers: some_of(reviewers.map(|member| member.name.as_str())),
        progress: ctx.read(|conn| ReviewProgress::of_one(conn, &review))?,
        changed_elsewhere: changed_elsewhere(ctx, &review, form, &numbers)?,
        review,
        rows,
        pager,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, &Form::new(ctx, VerdictsForm::default()))
}

pub fn decide(ctx: &OrgContext<'_>) -> Result<Reply> {
    let number = ctx.params.number.exact();
    let decisions = ctx.posted::<VerdictsForm>().decisions();
    let edit = Edit::new(|draft, conn| reviews::decide(draft, conn, number, &decisions));
    if let Err(error) = edit.submit(ctx) {
        return render(ctx, &Form::failed(ctx, error)?);
    }
    let notice = format!("{} saved.", count(decisions.len(), "verdict"));
    Ok(Reply::done(ctx.url(), notice))
}

form! {
    struct CloseForm {
        /// The fingerprint of the revocations that the page showed.
        seen: Text,
    }
}

fn effects_of_closing(progress: ReviewProgress) -> Vec<String> {
    let revoked = count(progress.revoked, "line");
    let mut effects = vec![format!("{revoked} will be revoked at once, in your name.")];
    if progress.undecided > 0 {
        let undecided = count(progress.undecided, "undecided line");
        effects.push(format!(
            "{undecided} will stay, and go on record as not reviewed."
        ));
    }
    effects.push("A closed review cannot be changed.".into());
    effects
}

pub fn close(ctx: &OrgContext<'_>) -> Result<Reply> {
    let review = find(ctx)?;
    let review_url = ctx.urls().numbered("reviews", &review.number, "");
    let progress = ctx.read(|conn| ReviewProgress::of_one(conn, &review))?;
    let mut current = CloseForm::default();
    current
        .seen
        .set(ctx.read(|conn| reviews::revocations(conn, &review))?);
    let page = ConfirmPage {
        title: format!("Close {}?", review.name),
        effects: effects_of_closing(progress),
        button: "Close review".into(),
        cancel: review_url.clone(),
        carried: forms::pairs(&current),
        ..ConfirmPage::default()
    };
    let form = if ctx.is_post { ctx.posted() } else { current };
    let number = ctx.params.number.exact();
    let seen = Some(form.seen.value());
    let edit = Edit::new(|draft, conn| reviews::close(draft, conn, number, seen));
    page.then_submit(ctx, edit, |_| {
        let notice =
            "The review is closed, and its revocations are applied. Export the evidence below.";
        Ok(Reply::done(review_url, notice))
    })
}

const EVIDENCE_HEADINGS: [&str; 16] = [
    "Member",
    "Name",
    "Access",
    "Dates",
    "Verdict",
    "Note",
    "Reviewer",
    "Reviewer's name",
    "Decided",
    "Result",
    "Review",
    "Of",
    "Started",
    "Started by",
    "Closed",
    "Closed by",
];

pub fn evidence(ctx: &OrgContext<'_>) -> Result<Reply> {
    let review = find(ctx)?;
    let numbers = ctx.read(|conn| store::reviews::line_numbers(conn, &review, None))?;
    let lines = ctx.read(|conn| store::reviews::numbered_lines(conn, &review, &numbers))?;
    let time = |at: Option<i64>| at.map(|at| exports::time(ctx, at)).unwrap_or_default();
    let started = exports::time(ctx, review.started_at);
    let closed = time(review.closed_at);
    exports::send(ctx, &format!("review {}", review.number), "csv", |out| {
        let mut csv = Csv::start(out, EVIDENCE_HEADINGS)?;
        for line in &lines {
            csv.row([
                line.member_id.as_str(),
                &line.member_name,
                &line.grant_name,
                &line.dates,
                line.verdict.key(),
                &line.note,
                line.reviewer_id.as_deref().unwrap_or_default(),
                line.reviewer_name.as_deref().unwrap_or_default(),
                &time(line.decided_at),
                result(&review, line),
                &review.name,
                &review.subject,
                &started,
                &review.started_by,
                &closed,
                review.closed_by.as_deref().unwrap_or_default(),
            ])?;
        }
        csv.finish()
    })
}

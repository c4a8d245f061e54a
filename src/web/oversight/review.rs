//! One review: deciding its lines, closing it, and its evidence.

use askama::Template;
use itertools::Itertools;

use crate::{
    error::Result,
    files::tables::export::Csv,
    model::{Action, EntryKind},
    oversight::{
        marks::LineFingerprints,
        reviews::{self, Verdict, ReviewProgress, ReviewDecision},
    },
    store::{
        self,
        reviews::{GONE, ReviewLine, Review},
    },
    web::{
        exports::instant,
        kit::{OffPageChange, ConfirmPage, OrgContext, Fields, Form, Pager, Reply, Search, capitalized, count, some_of},
    },
};

#[derive(Template)]
#[template(path = "oversight/review.html")]
struct Page<'a> {
    c: &'a OrgContext<'a>,
    form: &'a Form,
    review: Review,
    reviewers: String,
    progress: ReviewProgress,
    /// Each with its mark.
    lines: Vec<(ReviewLine, String)>,
    pager: Pager,
    changed_elsewhere: Vec<OffPageChange>,
}

impl Page<'_> {
    fn is_decidable(&self, line: &ReviewLine) -> bool {
        self.review.is_open() && line.outcome != GONE && line.member_id != self.c.me.id
    }

    /// What was posted for the input of a changed line, or else what is stored. What was posted under another mark was
    /// meant for something else, and is not offered again.
    fn value<'a>(&'a self, input: &str, line: &ReviewLine, mark: &str, stored: &'a str) -> &'a str {
        let is_same = self.form.optional(&format!("mark:{}", line.line)).is_none_or(|posted| posted == mark);
        let posted = self.form.all(&format!("{input}:{}", line.line)).first();
        posted.filter(|_| is_same && is_changed(self.form, line.line)).map_or(stored, String::as_str)
    }
}

/// Whether the line's verdict or note differs from what the page showed.
fn is_changed(form: &Fields, line: i64) -> bool {
    let posted = |input: &str| form.get(&format!("{input}:{line}"));
    format!("{} {}", posted("verdict"), posted("note")).trim() != posted("was")
}

fn changed_elsewhere(c: &OrgContext<'_>, review: &Review, form: &Fields, shown: &[i64]) -> Result<Vec<OffPageChange>> {
    let posted = form.pairs().filter_map(|(name, _)| name.split_once(':')?.1.parse().ok()).unique();
    let numbers: Vec<i64> = posted.filter(|line| !shown.contains(line) && is_changed(form, *line)).collect();
    let change = |line: ReviewLine| {
        let verdict = form.optional(&format!("verdict:{}", line.line)).unwrap_or("note without a verdict");
        let words = format!("{}: {} of {}", capitalized(verdict), line.route_name, line.member_name);
        OffPageChange::new(words, form, &["verdict", "note", "was", "mark"], line.line)
    };
    Ok(c.read(|conn| store::reviews::numbered_lines(conn, review, &numbers))?.into_iter().map(change).collect())
}

fn result(review: &Review, line: &ReviewLine) -> &'static str {
    match (line.outcome.as_str(), line.verdict.as_str(), review.is_open()) {
        (GONE, ..) => "Gone",
        (_, "revoke", false) => "Revoked",
        (_, "keep", false) => "Kept",
        (.., false) => "Not reviewed",
        (_, "revoke", _) => "Revoke",
        (_, "keep", _) => "Keep",
        _ => "Undecided",
    }
}

fn named(c: &OrgContext<'_>) -> Result<Review> {
    c.read(|conn| reviews::find(conn, c.engine(), &c.me.id, c.params.exact("number"), c.now))
}

/// The numbers of the lines that the query's `show` and `q` admit.
fn admitted(c: &OrgContext<'_>, review: &Review) -> Result<Vec<i64>> {
    let verdict = c.query.optional("show").map(|shown| if shown == "undecided" { "" } else { shown });
    let search = Search::new(c.query.get("q"));
    if search.is_empty() {
        return c.read(|conn| store::reviews::line_numbers(conn, review, verdict));
    }
    let lines = c.read(|conn| store::reviews::line_texts(conn, review, verdict))?.into_iter();
    Ok(lines.filter(|(_, name, id, route)| search.matches(&[name, id, route])).map(|(line, ..)| line).collect())
}

fn render(c: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let review = named(c)?;
    let (numbers, pager) = Pager::cut(c, admitted(c, &review)?, Pager::PAGE, "line");
    let lines = c.read(|conn| store::reviews::numbered_lines(conn, &review, &numbers))?;
    let mut marks = LineFingerprints::new(c.org(), &review);
    let lines = lines.into_iter().map(|line| marks.of(&line).map(|mark| (line, mark))).collect::<Result<_>>()?;
    let named = c.read(|conn| store::reviews::reviewers_of(conn, &review))?;
    let reviewers = some_of(named.iter().filter_map(|id| c.org().member(id)).map(|member| member.name.as_str()));
    form.reply(&Page {
        c,
        form,
        progress: c.read(|conn| ReviewProgress::of_one(conn, &review))?,
        changed_elsewhere: changed_elsewhere(c, &review, form, &numbers)?,
        review,
        reviewers,
        lines,
        pager,
    })
}

pub fn show(c: &OrgContext<'_>) -> Result<Reply> {
    render(c, &c.new_form([]))
}

/// Only the lines that were changed count, so that reviewers who share a page do not undo each other.
pub fn decide(c: &OrgContext<'_>) -> Result<Reply> {
    let ruling = |(name, key): (&str, &str)| {
        let line = name.strip_prefix("verdict:")?.parse().ok()?;
        let verdict = [Verdict::Keep, Verdict::Revoke].into_iter().find(|choice| choice.key() == key)?;
        is_changed(&c.form, line).then(|| ReviewDecision {
            line,
            verdict,
            note: c.form.get(&format!("note:{line}")).into(),
            mark: c.form.owned(&format!("mark:{line}")),
        })
    };
    let rulings: Vec<ReviewDecision> = c.form.pairs().filter_map(ruling).collect();
    match c.submit(|draft, conn| reviews::decide(draft, conn, c.params.exact("number"), &rulings)) {
        Ok(_) => Ok(Reply::done(c.url(), format!("{} saved.", count(rulings.len(), "verdict")))),
        Err(error) => render(c, &c.failed(error, &[])?),
    }
}

pub fn close(c: &OrgContext<'_>) -> Result<Reply> {
    let review = named(c)?;
    let page = c.numbered("reviews", &review.number, "");
    let (progress, seen) =
        c.read(|conn| -> Result<_> { Ok((ReviewProgress::of_one(conn, &review)?, reviews::revocations(conn, &review)?)) })?;
    let mut effects = vec![format!("{} will be revoked at once, in your name.", count(progress.revoked, "line"))];
    if progress.undecided > 0 {
        effects.push(format!(
            "{} will stay, and go on record as not reviewed.",
            count(progress.undecided, "undecided line")
        ));
    }
    effects.push("A closed review cannot be changed.".into());
    let step = ConfirmPage {
        title: format!("Close {}?", review.name),
        effects,
        button: "Close review".into(),
        cancel: page.clone(),
        previews: true,
        carried: vec![("seen", seen.clone())],
        ..ConfirmPage::default()
    };
    step.then(c, || {
        let seen = if c.is_post { c.form.get("seen") } else { &seen };
        c.submit(|draft, conn| reviews::close(draft, conn, c.params.exact("number"), Some(seen)))?;
        Ok(Reply::done(&page, "The review is closed, and its revocations are applied. Export the evidence below."))
    })
}

pub fn evidence(c: &OrgContext<'_>) -> Result<Reply> {
    let review = named(c)?;
    let numbers = c.read(|conn| store::reviews::line_numbers(conn, &review, None))?;
    let lines = c.read(|conn| store::reviews::numbered_lines(conn, &review, &numbers))?;
    let time = |at: Option<i64>| at.map(|at| instant(c, at)).unwrap_or_default();
    let (started, closed) = (time(Some(review.started_at)), time(review.closed_at));
    c.export(&format!("review {}", review.number), "csv", |out| {
        let about_line = [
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
        ];
        let mut csv = Csv::start(
            out,
            about_line.into_iter().chain(["Review", "Of", "Started", "Started by", "Closed", "Closed by"]),
        )?;
        for line in &lines {
            let [reviewer, reviewer_name, closer] =
                [&line.reviewer_id, &line.reviewer_name, &review.closed_by].map(|it| it.as_deref().unwrap_or_default());
            let (decided, result) = (time(line.decided_at), result(&review, line));
            let about_line = [
                &line.member_id,
                &line.member_name,
                &line.route_name,
                &line.dates,
                &line.verdict,
                &line.note,
                reviewer,
                reviewer_name,
                &decided,
                result,
            ];
            csv.row(about_line.into_iter().chain([
                &review.name,
                &review.subject,
                &started,
                &review.started_by,
                &closed,
                closer,
            ]))?;
        }
        csv.finish()
    })
}

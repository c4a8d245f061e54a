//! One review: deciding its lines, closing it, and its evidence.

use askama::Template;
use itertools::Itertools;

use crate::{
    error::Result,
    files::tables::export::Csv,
    model::{Action, EntryKind},
    oversight::{
        fingerprints::LineFingerprints,
        reviews::{self, ReviewDecision, ReviewProgress, Verdict},
    },
    store::{
        self,
        reviews::{GONE, Review, ReviewLine},
    },
    web::{
        common::{
            ConfirmPage, Fields, Form, OffPageChange, OrgContext, Pager, Reply, Search,
            capitalized, count, some_of,
        },
        exports::instant,
    },
};

#[derive(Template)]
#[template(path = "oversight/review.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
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
        self.review.is_open() && line.outcome != GONE && line.member_id != self.ctx.me.id
    }

    /// What was posted for the input of a changed line, or else what is stored. What was posted under another mark was
    /// meant for something else, and is not offered again.
    fn value<'a>(&'a self, input: &str, line: &ReviewLine, mark: &str, stored: &'a str) -> &'a str {
        let is_same = self
            .form
            .optional(&format!("mark:{}", line.line))
            .is_none_or(|posted| posted == mark);
        let posted = self.form.all(&format!("{input}:{}", line.line)).first();
        posted
            .filter(|_| is_same && is_changed(self.form, line.line))
            .map_or(stored, String::as_str)
    }
}

/// Whether the line's verdict or note differs from what the page showed.
fn is_changed(form: &Fields, line: i64) -> bool {
    let posted = |input: &str| form.get(&format!("{input}:{line}"));
    format!("{} {}", posted("verdict"), posted("note")).trim() != posted("was")
}

fn changed_elsewhere(
    ctx: &OrgContext<'_>,
    review: &Review,
    form: &Fields,
    shown: &[i64],
) -> Result<Vec<OffPageChange>> {
    let posted = form
        .pairs()
        .filter_map(|(name, _)| name.split_once(':')?.1.parse().ok())
        .unique();
    let numbers: Vec<i64> = posted
        .filter(|line| !shown.contains(line) && is_changed(form, *line))
        .collect();
    let change = |line: ReviewLine| {
        let verdict = form
            .optional(&format!("verdict:{}", line.line))
            .unwrap_or("note without a verdict");
        let words = format!(
            "{}: {} of {}",
            capitalized(verdict),
            line.route_name,
            line.member_name
        );
        OffPageChange::new(words, form, &["verdict", "note", "was", "mark"], line.line)
    };
    Ok(ctx
        .read(|conn| store::reviews::numbered_lines(conn, review, &numbers))?
        .into_iter()
        .map(change)
        .collect())
}

fn result(review: &Review, line: &ReviewLine) -> &'static str {
    match (
        line.outcome.as_str(),
        line.verdict.as_str(),
        review.is_open(),
    ) {
        (GONE, ..) => "Gone",
        (_, "revoke", false) => "Revoked",
        (_, "keep", false) => "Kept",
        (.., false) => "Not reviewed",
        (_, "revoke", _) => "Revoke",
        (_, "keep", _) => "Keep",
        _ => "Undecided",
    }
}

fn named(ctx: &OrgContext<'_>) -> Result<Review> {
    ctx.read(|conn| {
        reviews::find(
            conn,
            ctx.engine(),
            &ctx.me.id,
            ctx.params.number.exact(),
            ctx.now,
        )
    })
}

/// The numbers of the lines that the query's `show` and `q` admit.
fn admitted(ctx: &OrgContext<'_>, review: &Review) -> Result<Vec<i64>> {
    let verdict = ctx
        .query
        .optional("show")
        .map(|shown| if shown == "undecided" { "" } else { shown });
    let search = Search::new(ctx.query.get("q"));
    if search.is_empty() {
        return ctx.read(|conn| store::reviews::line_numbers(conn, review, verdict));
    }
    let lines = ctx
        .read(|conn| store::reviews::line_texts(conn, review, verdict))?
        .into_iter();
    Ok(lines
        .filter(|(_, name, id, route)| search.matches(&[name, id, route]))
        .map(|(line, ..)| line)
        .collect())
}

fn render(ctx: &OrgContext<'_>, form: &Form) -> Result<Reply> {
    let review = named(ctx)?;
    let (numbers, pager) = Pager::paginate(ctx, admitted(ctx, &review)?, Pager::PAGE, "line");
    let lines = ctx.read(|conn| store::reviews::numbered_lines(conn, &review, &numbers))?;
    let mut marks = LineFingerprints::new(ctx.org(), &review);
    let lines = lines
        .into_iter()
        .map(|line| marks.of(&line).map(|mark| (line, mark)))
        .collect::<Result<_>>()?;
    let named = ctx.read(|conn| store::reviews::reviewers_of(conn, &review))?;
    let reviewers = some_of(
        named
            .iter()
            .filter_map(|id| ctx.org().member(id))
            .map(|member| member.name.as_str()),
    );
    form.reply(&Page {
        ctx,
        form,
        progress: ctx.read(|conn| ReviewProgress::of_one(conn, &review))?,
        changed_elsewhere: changed_elsewhere(ctx, &review, form, &numbers)?,
        review,
        reviewers,
        lines,
        pager,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, &ctx.new_form([]))
}

/// Only the lines that were changed count, so that reviewers who share a page do not undo each other.
pub fn decide(ctx: &OrgContext<'_>) -> Result<Reply> {
    let decision = |(name, key): (&str, &str)| {
        let line = name.strip_prefix("verdict:")?.parse().ok()?;
        let verdict = [Verdict::Keep, Verdict::Revoke]
            .into_iter()
            .find(|choice| choice.key() == key)?;
        is_changed(&ctx.form, line).then(|| ReviewDecision {
            line,
            verdict,
            note: ctx.form.get(&format!("note:{line}")).into(),
            mark: ctx.form.owned(&format!("mark:{line}")),
        })
    };
    let decisions: Vec<ReviewDecision> = ctx.form.pairs().filter_map(decision).collect();
    match ctx
        .submit(|draft, conn| reviews::decide(draft, conn, ctx.params.number.exact(), &decisions))
    {
        Ok(_) => Ok(Reply::done(
            ctx.url(),
            format!("{} saved.", count(decisions.len(), "verdict")),
        )),
        Err(error) => render(ctx, &ctx.failed(error, &[])?),
    }
}

pub fn close(ctx: &OrgContext<'_>) -> Result<Reply> {
    let review = named(ctx)?;
    let page = ctx.numbered("reviews", &review.number, "");
    let (progress, seen) = ctx.read(|conn| -> Result<_> {
        Ok((
            ReviewProgress::of_one(conn, &review)?,
            reviews::revocations(conn, &review)?,
        ))
    })?;
    let mut effects = vec![format!(
        "{} will be revoked at once, in your name.",
        count(progress.revoked, "line")
    )];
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
    step.then(ctx, || {
        let seen = if ctx.is_post {
            ctx.form.get("seen")
        } else {
            &seen
        };
        ctx.submit(|draft, conn| {
            reviews::close(draft, conn, ctx.params.number.exact(), Some(seen))
        })?;
        Ok(Reply::done(
            &page,
            "The review is closed, and its revocations are applied. Export the evidence below.",
        ))
    })
}

pub fn evidence(ctx: &OrgContext<'_>) -> Result<Reply> {
    let review = named(ctx)?;
    let numbers = ctx.read(|conn| store::reviews::line_numbers(conn, &review, None))?;
    let lines = ctx.read(|conn| store::reviews::numbered_lines(conn, &review, &numbers))?;
    let time = |at: Option<i64>| at.map(|at| instant(ctx, at)).unwrap_or_default();
    let (started, closed) = (time(Some(review.started_at)), time(review.closed_at));
    exports::send(ctx, &format!("review {}", review.number), "csv", |out| {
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
            about_line.into_iter().chain([
                "Review",
                "Of",
                "Started",
                "Started by",
                "Closed",
                "Closed by",
            ]),
        )?;
        for line in &lines {
            let [reviewer, reviewer_name, closer] =
                [&line.reviewer_id, &line.reviewer_name, &review.closed_by]
                    .map(|it| it.as_deref().unwrap_or_default());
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

//! Access reviews, with their reviewers and lines.

use diesel::{
    dsl::{count_star, max},
    prelude::*,
};
use serde::{Deserialize, Serialize};

use super::{
    Conn, audit,
    query::RunQuery,
    schema::{review_lines as lines, reviewers, reviews},
    states::{LineOutcome, LineVerdict},
};
use crate::model::{MemberId, Slug};

/// The action of the audit entry that gives a review its number.
pub const STARTED: &str = "review.start";

#[derive(
    Clone, Default, Queryable, Selectable, Insertable, AsChangeset, Serialize, Deserialize,
)]
#[diesel(table_name = reviews, primary_key(organization, number), treat_none_as_default_value = false)]
pub struct Review {
    pub organization: Slug,
    pub number: i64,
    pub name: String,
    /// In words.
    pub subject: String,
    pub started_at: i64,
    /// A name, as is `closed_by`.
    pub started_by: String,
    pub closed_at: Option<i64>,
    pub closed_by: Option<String>,
}

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = reviewers, treat_none_as_default_value = false)]
pub struct Reviewer {
    pub organization: Slug,
    pub member_id: MemberId,
    pub review: i64,
}

#[derive(
    Clone, Default, Queryable, Selectable, Insertable, AsChangeset, Serialize, Deserialize,
)]
#[diesel(table_name = lines, primary_key(organization, review, line), treat_none_as_default_value = false)]
pub struct ReviewLine {
    pub organization: Slug,
    pub review: i64,
    pub line: i64,
    pub member_id: MemberId,
    pub member_name: String,
    /// A `GrantPath` as JSON.
    #[diesel(column_name = route)]
    #[serde(rename = "route")]
    pub grant_path: String,
    #[diesel(column_name = route_name)]
    #[serde(rename = "route_name")]
    pub grant_name: String,
    pub dates: String,
    pub verdict: LineVerdict,
    pub note: String,
    pub reviewer_id: Option<MemberId>,
    pub reviewer_name: Option<String>,
    pub decided_at: Option<i64>,
    pub outcome: LineOutcome,
}

/// Gives it a number that no review has had, by the rows or by the audit log. The organization must
/// be locked.
pub fn insert(conn: &mut Conn, review: &mut Review) -> QueryResult<()> {
    let own = reviews::table.filter(reviews::organization.eq(&review.organization));
    let stored = own
        .select(max(reviews::number))
        .row::<Option<i64>>(conn)?
        .unwrap_or(0);
    review.number = stored.max(audit::highest_number(conn, &review.organization, STARTED)?) + 1;
    diesel::insert_into(reviews::table)
        .values(&*review)
        .run(conn)
        .map(drop)
}

pub fn update(conn: &mut Conn, review: &Review) -> QueryResult<()> {
    diesel::update(reviews::table.find((&review.organization, review.number)))
        .set(review)
        .run(conn)
        .map(drop)
}

pub fn find(conn: &mut Conn, slug: &Slug, number: i64) -> QueryResult<Option<Review>> {
    reviews::table
        .find((slug, number))
        .select(Review::as_select())
        .row(conn)
        .optional()
}

/// Oldest first: all of them, or those that name `reviewer`.
pub fn list(conn: &mut Conn, slug: &Slug, reviewer: Option<&MemberId>) -> QueryResult<Vec<Review>> {
    let mut query = reviews::table
        .filter(reviews::organization.eq(slug))
        .into_boxed();
    if let Some(member) = reviewer {
        let named = reviewers::table
            .filter(reviewers::organization.eq(slug))
            .filter(reviewers::member_id.eq(member));
        query = query.filter(reviews::number.eq_any(named.select(reviewers::review)));
    }
    query
        .order(reviews::number)
        .select(Review::as_select())
        .rows(conn)
}

pub fn add_reviewer(conn: &mut Conn, reviewer: &Reviewer) -> QueryResult<()> {
    diesel::insert_into(reviewers::table)
        .values(reviewer)
        .run(conn)
        .map(drop)
}

pub fn reviewers_of(conn: &mut Conn, review: &Review) -> QueryResult<Vec<MemberId>> {
    let own = reviewers::table.filter(reviewers::organization.eq(&review.organization));
    let mut ids: Vec<MemberId> = own
        .filter(reviewers::review.eq(review.number))
        .select(reviewers::member_id)
        .rows(conn)?;
    ids.sort();
    Ok(ids)
}

pub fn add_line(conn: &mut Conn, line: &ReviewLine) -> QueryResult<()> {
    diesel::insert_into(lines::table)
        .values(line)
        .run(conn)
        .map(drop)
}

pub fn update_line(conn: &mut Conn, line: &ReviewLine) -> QueryResult<()> {
    diesel::update(lines::table.find((&line.organization, line.review, line.line)))
        .set(line)
        .run(conn)
        .map(drop)
}

/// In order. With a `verdict`, only the lines that have it and that are not gone.
fn chosen_lines(
    review: &Review,
    verdict: Option<LineVerdict>,
) -> lines::BoxedQuery<'_, <Conn as Connection>::Backend> {
    let own = lines::table
        .filter(lines::organization.eq(&review.organization))
        .filter(lines::review.eq(review.number));
    let query = own.order(lines::line).into_boxed();
    match verdict {
        Some(verdict) => query
            .filter(lines::verdict.eq(verdict))
            .filter(lines::outcome.ne(LineOutcome::Gone)),
        None => query,
    }
}

pub fn line_numbers(
    conn: &mut Conn,
    review: &Review,
    verdict: Option<LineVerdict>,
) -> QueryResult<Vec<i64>> {
    chosen_lines(review, verdict).select(lines::line).rows(conn)
}

/// Like [`line_numbers`], each with its member's name and id and its grant's name.
pub fn line_texts(
    conn: &mut Conn,
    review: &Review,
    verdict: Option<LineVerdict>,
) -> QueryResult<Vec<(i64, String, MemberId, String)>> {
    chosen_lines(review, verdict)
        .select((
            lines::line,
            lines::member_name,
            lines::member_id,
            lines::route_name,
        ))
        .rows(conn)
}

pub fn numbered_lines(
    conn: &mut Conn,
    review: &Review,
    numbers: &[i64],
) -> QueryResult<Vec<ReviewLine>> {
    let own = lines::table
        .filter(lines::organization.eq(&review.organization))
        .filter(lines::review.eq(review.number));
    let mut found = Vec::new();
    for some in numbers.chunks(1000) {
        found.extend(
            own.filter(lines::line.eq_any(some))
                .order(lines::line)
                .select(ReviewLine::as_select())
                .rows(conn)?,
        );
    }
    Ok(found)
}

/// Review, verdict, outcome and the number of such lines.
pub fn counts(
    conn: &mut Conn,
    slug: &Slug,
    numbers: &[i64],
) -> QueryResult<Vec<(i64, LineVerdict, LineOutcome, i64)>> {
    let chosen = lines::table
        .filter(lines::organization.eq(slug))
        .filter(lines::review.eq_any(numbers));
    let kinds = (lines::review, lines::verdict, lines::outcome);
    chosen
        .group_by(kinds)
        .select((lines::review, lines::verdict, lines::outcome, count_star()))
        .rows(conn)
}

/// The reviews that are not closed, oldest first.
pub fn open(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<Review>> {
    let open = reviews::table
        .filter(reviews::organization.eq(slug))
        .filter(reviews::closed_at.is_null());
    open.order(reviews::number)
        .select(Review::as_select())
        .rows(conn)
}

/// The grant paths of the lines that are not gone, each once.
pub fn grant_paths(conn: &mut Conn, review: &Review) -> QueryResult<Vec<String>> {
    let own = lines::table
        .filter(lines::organization.eq(&review.organization))
        .filter(lines::review.eq(review.number));
    own.filter(lines::outcome.ne(LineOutcome::Gone))
        .select(lines::route)
        .distinct()
        .rows(conn)
}

/// Marks the lines with one of these grant paths as gone, and returns how many they are.
pub fn drop_grant_paths(conn: &mut Conn, review: &Review, paths: &[String]) -> QueryResult<usize> {
    let own = lines::table
        .filter(lines::organization.eq(&review.organization))
        .filter(lines::review.eq(review.number));
    let drop = |some: &[String]| {
        let meant = own
            .filter(lines::outcome.ne(LineOutcome::Gone))
            .filter(lines::route.eq_any(some));
        diesel::update(meant)
            .set(lines::outcome.eq(LineOutcome::Gone))
            .run(conn)
    };
    paths.chunks(1000).map(drop).sum()
}

/// Marks a member's lines as gone, and returns how many they are.
pub fn drop_member(conn: &mut Conn, review: &Review, member: &MemberId) -> QueryResult<usize> {
    let own = lines::table
        .filter(lines::organization.eq(&review.organization))
        .filter(lines::member_id.eq(member));
    // Selected by the member alone, so that the index on members is used and not the whole review
    // read.
    let found: Vec<(i64, i64, LineOutcome)> = own
        .select((lines::review, lines::line, lines::outcome))
        .rows(conn)?;
    let meant = found
        .iter()
        .filter(|(number, _, outcome)| *number == review.number && *outcome != LineOutcome::Gone);
    let drop = |(number, line, _): &(i64, i64, LineOutcome)| {
        diesel::update(lines::table.find((&review.organization, number, line)))
            .set(lines::outcome.eq(LineOutcome::Gone))
            .run(conn)
    };
    meant.map(drop).sum()
}

/// Takes a member off every review that names them as a reviewer, and returns the numbers of those.
pub fn remove_reviewer(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<Vec<i64>> {
    let named = reviewers::table
        .filter(reviewers::organization.eq(slug))
        .filter(reviewers::member_id.eq(member));
    let numbers: Vec<i64> = named.select(reviewers::review).rows(conn)?;
    if !numbers.is_empty() {
        diesel::delete(named).run(conn)?;
    }
    Ok(numbers)
}

//! Requests for access.

use diesel::{dsl::max, prelude::*};
use serde::{Deserialize, Serialize};

use super::{
    Conn, audit,
    query::RunQuery,
    schema::requests,
    states::{RequestKind, RequestState},
};
use crate::model::{EntryId, EntryKind, MemberId, Slug};

/// The action of the audit entry that gives a request its number.
pub const CREATED: &str = "request.create";

#[derive(Clone, Queryable, Selectable, Insertable, AsChangeset, Serialize, Deserialize)]
#[diesel(table_name = requests, primary_key(organization, number), treat_none_as_default_value = false)]
pub struct AccessRequest {
    pub organization: Slug,
    pub number: i64,
    pub member_id: MemberId,
    pub member_name: String,
    pub kind: RequestKind,
    /// The key of the role or the permission.
    #[diesel(column_name = wish_key)]
    #[serde(rename = "wish_key")]
    pub target_key: String,
    pub place: Option<String>,
    #[diesel(column_name = wish_name)]
    #[serde(rename = "wish_name")]
    pub target_name: String,
    pub hours: i64,
    pub reason: String,
    pub created_at: i64,
    pub state: RequestState,
    pub settled_at: Option<i64>,
    /// A name.
    pub settled_by: Option<String>,
    pub note: String,
}

#[derive(Clone, Copy, Default)]
pub struct RequestFilter<'a> {
    pub member: Option<&'a MemberId>,
    pub is_waiting: Option<bool>,
}

/// Gives it a number that no request has had. Rows go with their member, so the audit log is asked
/// as well. The organization must be locked.
pub fn insert(conn: &mut Conn, request: &mut AccessRequest) -> QueryResult<()> {
    let own = requests::table.filter(requests::organization.eq(&request.organization));
    let stored = own
        .select(max(requests::number))
        .row::<Option<i64>>(conn)?
        .unwrap_or(0);
    request.number = stored.max(audit::highest_number(conn, &request.organization, CREATED)?) + 1;
    diesel::insert_into(requests::table)
        .values(&*request)
        .run(conn)
        .map(drop)
}

pub fn update(conn: &mut Conn, request: &AccessRequest) -> QueryResult<()> {
    diesel::update(requests::table.find((&request.organization, request.number)))
        .set(request)
        .run(conn)
        .map(drop)
}

/// Oldest first.
pub fn numbers(conn: &mut Conn, slug: &Slug, filter: RequestFilter<'_>) -> QueryResult<Vec<i64>> {
    let mut query = requests::table
        .filter(requests::organization.eq(slug))
        .into_boxed();
    if let Some(member) = filter.member {
        query = query.filter(requests::member_id.eq(member));
    }
    query = match filter.is_waiting {
        Some(true) => query.filter(requests::state.eq(RequestState::Waiting)),
        Some(false) => query.filter(requests::state.ne(RequestState::Waiting)),
        None => query,
    };
    query
        .order(requests::number)
        .select(requests::number)
        .rows(conn)
}

/// Oldest first.
pub fn numbered(conn: &mut Conn, slug: &Slug, numbers: &[i64]) -> QueryResult<Vec<AccessRequest>> {
    let chosen = requests::table
        .filter(requests::organization.eq(slug))
        .filter(requests::number.eq_any(numbers));
    chosen
        .order(requests::number)
        .select(AccessRequest::as_select())
        .rows(conn)
}

/// Deletes a member's requests and returns them. A later member of the same id must neither see
/// them nor be given what they ask for.
pub fn delete_of_member(
    conn: &mut Conn,
    slug: &Slug,
    member: &MemberId,
) -> QueryResult<Vec<AccessRequest>> {
    let own = requests::table
        .filter(requests::organization.eq(slug))
        .filter(requests::member_id.eq(member));
    let deleted: Vec<AccessRequest> = own
        .order(requests::number)
        .select(AccessRequest::as_select())
        .rows(conn)?;
    if !deleted.is_empty() {
        diesel::delete(own).run(conn)?;
    }
    Ok(deleted)
}

/// Ends the waiting requests for a role, a permission or a place that has been deleted, and returns
/// them.
pub fn void(
    conn: &mut Conn,
    slug: &Slug,
    deleted: &EntryId,
    now: i64,
) -> QueryResult<Vec<AccessRequest>> {
    let waiting = requests::table
        .filter(requests::organization.eq(slug))
        .filter(requests::state.eq(RequestState::Waiting))
        .into_boxed();
    let meant = match deleted.kind {
        EntryKind::Resource => waiting.filter(requests::place.eq(&deleted.key)),
        kind => waiting
            .filter(requests::kind.eq(kind.name()))
            .filter(requests::wish_key.eq(&deleted.key)),
    };
    let mut voided: Vec<AccessRequest> = meant
        .order(requests::number)
        .select(AccessRequest::as_select())
        .rows(conn)?;
    for request in &mut voided {
        request.state = RequestState::Void;
        request.settled_at = Some(now);
        update(conn, request)?;
    }
    Ok(voided)
}

//! Whose existing sign-in a member has had a way into, such as a reset link that they were shown.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Conn, query::RunQuery, schema::exposed_sign_ins as exposures};
use crate::model::{MemberId, Slug};

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = exposures, treat_none_as_default_value = false)]
pub struct Exposure {
    pub organization: Slug,
    pub exposed_to: MemberId,
    pub member_id: MemberId,
}

/// The organization must be locked.
pub fn add(
    conn: &mut Conn,
    slug: &Slug,
    exposed_to: &MemberId,
    member: &MemberId,
) -> QueryResult<()> {
    diesel::delete(exposures::table.find((slug, exposed_to, member))).run(conn)?;
    let row = Exposure {
        organization: slug.into(),
        exposed_to: exposed_to.into(),
        member_id: member.into(),
    };
    diesel::insert_into(exposures::table)
        .values(row)
        .run(conn)
        .map(drop)
}

/// The ids of the members whose sign-in is exposed to `member`.
pub fn to(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<Vec<MemberId>> {
    let own = exposures::table
        .filter(exposures::organization.eq(slug))
        .filter(exposures::exposed_to.eq(member));
    own.select(exposures::member_id).rows(conn)
}

/// Ends everyone's way into the member's sign-in.
pub fn clear(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<()> {
    let own = exposures::table
        .filter(exposures::organization.eq(slug))
        .filter(exposures::member_id.eq(member));
    diesel::delete(own).run(conn).map(drop)
}

pub fn forget_member(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<()> {
    let theirs = exposures::table
        .filter(exposures::organization.eq(slug))
        .filter(exposures::exposed_to.eq(member));
    diesel::delete(theirs).run(conn)?;
    clear(conn, slug, member)
}

/// For a backup from before this table existed: every reset link that the audit log says was shown.
pub fn recover(conn: &mut Conn) -> QueryResult<()> {
    const FROM_THE_LOG: &str = "INSERT INTO exposed_sign_ins \
        SELECT DISTINCT organization, actor, target FROM audit_entries AS shown \
        WHERE action = 'member.reset-password' AND actor IS NOT NULL AND after_json = '{\"link\":\"shown\"}' \
        AND NOT EXISTS (SELECT 1 FROM audit_entries AS later \
        WHERE later.organization = shown.organization AND later.seq > shown.seq \
        AND later.action = 'member.delete' AND later.target IN (shown.target, shown.actor))";
    diesel::sql_query(FROM_THE_LOG).run(conn).map(drop)
}

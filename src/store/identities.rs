//! Which member a provider's subject is.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Conn, query::RunQuery, schema::identities};
use crate::model::{MemberId, Slug};

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = identities, treat_none_as_default_value = false)]
pub struct Identity {
    pub organization: Slug,
    pub issuer: String,
    pub subject: String,
    pub member_id: MemberId,
    pub account_id: String,
}

pub fn insert(conn: &mut Conn, identity: &Identity) -> QueryResult<()> {
    diesel::insert_into(identities::table)
        .values(identity)
        .run(conn)
        .map(drop)
}

pub fn find(
    conn: &mut Conn,
    slug: &Slug,
    issuer: &str,
    subject: &str,
) -> QueryResult<Option<Identity>> {
    identities::table
        .find((slug, issuer, subject))
        .select(Identity::as_select())
        .row(conn)
        .optional()
}

pub fn of_member(conn: &mut Conn, slug: &Slug, member: &MemberId) -> QueryResult<Option<Identity>> {
    let own = identities::table
        .filter(identities::organization.eq(slug))
        .filter(identities::member_id.eq(member));
    own.select(Identity::as_select()).row(conn).optional()
}

/// One member's or everyone's, with their accounts and sessions.
pub fn delete(conn: &mut Conn, slug: &Slug, member: Option<&MemberId>) -> QueryResult<()> {
    let doomed: Vec<String> = match member {
        Some(member) => of_member(conn, slug, member)?
            .into_iter()
            .map(|identity| identity.account_id)
            .collect(),
        None => identities::table
            .filter(identities::organization.eq(slug))
            .select(identities::account_id)
            .rows(conn)?,
    };
    for account in &doomed {
        diesel::delete(identities::table.filter(identities::account_id.eq(account))).run(conn)?;
        super::accounts::delete(conn, account)?;
    }
    Ok(())
}

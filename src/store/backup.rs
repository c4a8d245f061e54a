//! Every row that a backup holds. Sessions, throttles, uploads and the cookie key are left out:
//! a restore must not bring back a session that was ended.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Conn,
    accounts::Account,
    audit,
    exposures::Exposure,
    identities::Identity,
    keys::ApiKey,
    links::OneTimeLink,
    provisioned::{Provisioned, ids::Alias, mapping::MappedAttribute, notes::DirectoryNote},
    query::RunQuery,
    requests::AccessRequest,
    reviews::{Review, ReviewLine, Reviewer},
    schema::*,
    sign_in_rules::{GroupMapping, SignInRules},
};
use crate::model::{MemberId, Slug};

/// The names here and in these rows are the backup's format. A column that is added later needs a
/// default.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BackupRow {
    Organization(OrganizationRow),
    Entry(EntryRow),
    AuditEntry(audit::AuditRow),
    Account(Account),
    Membership(MembershipRow),
    Link(OneTimeLink),
    Key(ApiKey),
    SignIn(super::sign_ins::SignInRow),
    ServerValue(ServerValue),
    Request(AccessRequest),
    Review(Review),
    Reviewer(Reviewer),
    ReviewLine(ReviewLine),
    SignInRules(SignInRules),
    MappedGroup(GroupMapping),
    Identity(Identity),
    Provisioned(Provisioned),
    ExposedSignIn(Exposure),
    ScimAlias(Alias),
    MappedAttribute(MappedAttribute),
    DirectoryNote(DirectoryNote),
}

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = organizations, treat_none_as_default_value = false)]
pub struct OrganizationRow {
    slug: Slug,
    revision: i64,
    audit_length: i64,
    audit_head: String,
}

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = entries, treat_none_as_default_value = false)]
pub struct EntryRow {
    organization: Slug,
    kind: String,
    entry_key: String,
    created_seq: i64,
    body: String,
}

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = memberships, treat_none_as_default_value = false)]
pub struct MembershipRow {
    organization: Slug,
    member_id: MemberId,
    account_id: String,
    sessions_ended_at: i64,
}

#[derive(Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = server_values, treat_none_as_default_value = false)]
pub struct ServerValue {
    name: String,
    content: String,
}

/// In an order in which they can be inserted again.
pub fn each<E: From<diesel::result::Error>>(
    conn: &mut Conn,
    mut take: impl FnMut(BackupRow) -> Result<(), E>,
) -> Result<(), E> {
    macro_rules! all {
        ($variant:ident, $type:ty, $query:expr) => {
            $query
                .select(<$type>::as_select())
                .rows(conn)?
                .into_iter()
                .map(BackupRow::$variant)
                .try_for_each(&mut take)?
        };
    }
    all!(Organization, OrganizationRow, organizations::table);
    for slug in super::organizations::slugs(conn)? {
        all!(
            Entry,
            EntryRow,
            entries::table
                .filter(entries::organization.eq(&slug))
                .order(entries::created_seq)
        );
        let mut last = i64::MIN;
        loop {
            let rows = audit::after(conn, &slug, last, 1000)?;
            let Some(newest) = rows.last() else { break };
            last = newest.seq;
            rows.into_iter()
                .map(BackupRow::AuditEntry)
                .try_for_each(&mut take)?;
        }
    }
    all!(Account, Account, accounts::table);
    all!(Membership, MembershipRow, memberships::table);
    all!(Link, OneTimeLink, links::table);
    all!(Key, ApiKey, api_keys::table);
    all!(Request, AccessRequest, requests::table);
    all!(Review, Review, reviews::table);
    all!(Reviewer, Reviewer, reviewers::table);
    all!(ReviewLine, ReviewLine, review_lines::table);
    all!(SignInRules, SignInRules, sign_in_rules::table);
    all!(MappedGroup, GroupMapping, mapped_groups::table);
    all!(Identity, Identity, identities::table);
    all!(Provisioned, Provisioned, provisioned::table);
    all!(ScimAlias, Alias, scim_aliases::table);
    all!(MappedAttribute, MappedAttribute, mapped_attributes::table);
    all!(DirectoryNote, DirectoryNote, directory_notes::table);
    all!(ExposedSignIn, Exposure, exposed_sign_ins::table);
    all!(SignIn, super::sign_ins::SignInRow, sign_ins::table);
    all!(
        ServerValue,
        ServerValue,
        server_values::table.filter(server_values::name.ne_all(["lock", "cookie-key"]))
    );
    Ok(())
}

/// A server that has been started and not set up leaves it empty.
pub fn is_empty(conn: &mut Conn) -> QueryResult<bool> {
    Ok(
        organizations::table.count().row::<i64>(conn)?
            + accounts::table.count().row::<i64>(conn)?
            == 0,
    )
}

pub fn insert(conn: &mut Conn, row: &BackupRow) -> QueryResult<()> {
    match row {
        BackupRow::Organization(row) => diesel::insert_into(organizations::table)
            .values(row)
            .run(conn),
        BackupRow::Entry(row) => diesel::insert_into(entries::table).values(row).run(conn),
        BackupRow::AuditEntry(row) => diesel::insert_into(audit_entries::table)
            .values(row)
            .run(conn),
        BackupRow::Account(row) => diesel::insert_into(accounts::table).values(row).run(conn),
        BackupRow::Membership(row) => diesel::insert_into(memberships::table)
            .values(row)
            .run(conn),
        BackupRow::Link(row) => diesel::insert_into(links::table).values(row).run(conn),
        BackupRow::Key(row) => diesel::insert_into(api_keys::table).values(row).run(conn),
        BackupRow::SignIn(row) => diesel::insert_into(sign_ins::table).values(row).run(conn),
        BackupRow::Request(row) => diesel::insert_into(requests::table).values(row).run(conn),
        BackupRow::Review(row) => diesel::insert_into(reviews::table).values(row).run(conn),
        BackupRow::Reviewer(row) => diesel::insert_into(reviewers::table).values(row).run(conn),
        BackupRow::ReviewLine(row) => diesel::insert_into(review_lines::table)
            .values(row)
            .run(conn),
        BackupRow::SignInRules(row) => diesel::insert_into(sign_in_rules::table)
            .values(row)
            .run(conn),
        BackupRow::MappedGroup(row) => diesel::insert_into(mapped_groups::table)
            .values(row)
            .run(conn),
        BackupRow::Identity(row) => diesel::insert_into(identities::table).values(row).run(conn),
        BackupRow::Provisioned(row) => diesel::insert_into(provisioned::table)
            .values(row)
            .run(conn),
        BackupRow::ScimAlias(row) => diesel::insert_into(scim_aliases::table)
            .values(row)
            .run(conn),
        BackupRow::MappedAttribute(row) => diesel::insert_into(mapped_attributes::table)
            .values(row)
            .run(conn),
        BackupRow::DirectoryNote(row) => diesel::insert_into(directory_notes::table)
            .values(row)
            .run(conn),
        BackupRow::ExposedSignIn(row) => diesel::insert_into(exposed_sign_ins::table)
            .values(row)
            .run(conn),
        // What the servers on this database have noted is newer.
        BackupRow::ServerValue(row) => {
            return super::server::value_or(conn, &row.name, row.content.clone()).map(drop);
        }
    }
    .map(drop)
}

/// Fills the tables that follow from the restored rows.
pub fn derive(conn: &mut Conn) -> QueryResult<()> {
    super::accounts::fill_canonical_emails(conn)?;
    super::organizations::slugs(conn)?
        .iter()
        .try_for_each(|slug| audit::index(conn, slug, 0))
}

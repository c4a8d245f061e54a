//! How an organization's members sign in.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    Conn,
    query::RunQuery,
    schema::{mapped_groups, sign_in_rules},
    states::{SecondFactorRule, SecretMethod},
};
use crate::model::Slug;

#[derive(Clone, Default, PartialEq, Queryable, Selectable, Insertable, Serialize, Deserialize)]
#[diesel(table_name = sign_in_rules, treat_none_as_default_value = false)]
pub struct SignInRules {
    pub organization: Slug,
    pub second_factor: SecondFactorRule,
    /// Empty without single sign-on.
    pub issuer: String,
    pub client_id: String,
    pub client_secret: String,
    /// In lower case, with spaces between.
    pub join_domains: String,
    pub groups_claim: String,
    /// Passwords do not open the organization.
    pub is_only: bool,
    /// An email counts as verified when the provider does not say whether it is.
    #[serde(default)]
    pub trusts_emails: bool,
    /// With spaces between. Empty asks for the usual ones.
    #[serde(default)]
    pub scopes: String,
    #[serde(default)]
    pub client_authentication: SecretMethod,
}

/// Whoever's groups claim has the value is in the group.
#[derive(
    Clone, PartialEq, Eq, PartialOrd, Ord, Queryable, Selectable, Insertable, Serialize, Deserialize,
)]
#[diesel(table_name = mapped_groups, treat_none_as_default_value = false)]
pub struct GroupMapping {
    pub organization: Slug,
    pub group_key: String,
    pub claim_value: String,
}

pub fn of(conn: &mut Conn, slug: &Slug) -> QueryResult<SignInRules> {
    let stored = sign_in_rules::table
        .find(slug)
        .select(SignInRules::as_select())
        .row(conn)
        .optional()?;
    Ok(stored.unwrap_or_else(|| SignInRules {
        organization: slug.into(),
        ..SignInRules::default()
    }))
}

/// Whether any organization asks for more than a password.
pub fn any_is_strict(conn: &mut Conn) -> QueryResult<bool> {
    let strict = sign_in_rules::table.filter(
        sign_in_rules::second_factor
            .ne(SecondFactorRule::Nobody)
            .or(sign_in_rules::is_only.eq(true)),
    );
    Ok(strict.count().row::<i64>(conn)? > 0)
}

/// Sorted.
pub fn mappings(conn: &mut Conn, slug: &Slug) -> QueryResult<Vec<GroupMapping>> {
    let own = mapped_groups::table.filter(mapped_groups::organization.eq(slug));
    let mut all: Vec<GroupMapping> = own.select(GroupMapping::as_select()).rows(conn)?;
    all.sort();
    Ok(all)
}

pub fn set(conn: &mut Conn, rules: &SignInRules, mappings: &[GroupMapping]) -> QueryResult<()> {
    diesel::delete(sign_in_rules::table.find(&rules.organization)).run(conn)?;
    diesel::delete(
        mapped_groups::table.filter(mapped_groups::organization.eq(&rules.organization)),
    )
    .run(conn)?;
    diesel::insert_into(sign_in_rules::table)
        .values(rules)
        .run(conn)?;
    mappings.iter().try_for_each(|it| {
        diesel::insert_into(mapped_groups::table)
            .values(it)
            .run(conn)
            .map(drop)
    })
}

/// Deletes the mappings to a group, and returns their claim values in order.
pub fn forget_group(conn: &mut Conn, slug: &Slug, key: &str) -> QueryResult<Vec<String>> {
    let own = mapped_groups::table
        .filter(mapped_groups::organization.eq(slug))
        .filter(mapped_groups::group_key.eq(key));
    let mut values: Vec<String> = own.select(mapped_groups::claim_value).rows(conn)?;
    values.sort();
    diesel::delete(own).run(conn)?;
    Ok(values)
}

//! Which member a provider's person is, and what signing on changes about them.

use itertools::Itertools;
use jiff::Timestamp;
use serde_json::json;

use super::claims::SignOnProfile;
use crate::{
    auth::{inviter, token},
    change::{Actor, AuditEvent, Change, ChangeSource, Draft},
    error::{Error, Guard, Result},
    model::{Action, EntryKind, Member, MemberKind, Organization, Status, email, validate::text},
    org_cache::OrgCache,
    store::{
        self, Conn, accounts::Account, identities::Identity, provisioned::LookupField,
        sign_in_rules::SignInRules,
    },
};

/// What a sign-on has done, or would do.
pub struct SignOnResult {
    /// As they were before the sign-on. A newcomer is as they would be added, before any group.
    pub member: Member,
    pub matched: MatchedBy,
    /// The keys of the member's groups afterwards.
    pub groups: Vec<String>,
    account: Account,
}

/// How the member was found.
#[derive(Clone, Copy, PartialEq)]
pub enum MatchedBy {
    Subject,
    Email,
    Newcomer,
}

fn refusal(message: impl Into<String>) -> Error {
    Error::Refused(Guard::Takeover, message.into())
}

/// The member, who may not be stored yet, and their identity if they have signed on before.
fn find_member(
    conn: &mut Conn,
    org: &Organization,
    rules: &SignInRules,
    person: &SignOnProfile,
) -> Result<(Member, Option<Identity>)> {
    if text::line(&person.subject, 255).is_err() {
        return Err(refusal("The provider's id for you cannot be used."));
    }
    if let Some(reason) = &person.refusal {
        return Err(refusal(reason));
    }
    let known = store::identities::find(conn, &rules.organization, &rules.issuer, &person.subject)?;
    let member = match &known {
        Some(known) => org
            .member(&known.member_id)
            .ok_or_else(|| Error::no_such("member", &known.member_id))?
            .clone(),
        None => {
            let address = &person.email.as_ref().map_err(refusal)?.address;
            let ambiguous = |_| {
                refusal(format!(
                    "Several members have the email {address}, in different spellings. \
                     An admin must change or remove all but one of them."
                ))
            };
            let member = org
                .members_with_email(address)
                .at_most_one()
                .map_err(ambiguous)?;
            member
                .cloned()
                .map_or_else(|| newcomer(conn, org, rules, person, address), Ok)?
        }
    };
    match member {
        Member {
            status: Status::Suspended,
            ..
        } => Err(refusal(format!(
            "The membership of {} is suspended.",
            member.name
        ))),
        Member {
            kind: MemberKind::Service,
            ..
        } => Err(refusal(
            "Your email is that of a service, which cannot sign in.",
        )),
        _ if known.is_none()
            && store::identities::of_member(conn, &rules.organization, &member.id)?.is_some() =>
        {
            Err(refusal(
                "Another account at the provider signs on with your email. An admin can use “Forget sign-on” on that member's page.",
            ))
        }
        _ => Ok((member, known)),
    }
}

fn newcomer(
    conn: &mut Conn,
    org: &Organization,
    rules: &SignInRules,
    person: &SignOnProfile,
    address: &str,
) -> Result<Member> {
    let id = email::member_id(address);
    let is_listed = address.rsplit_once('@').is_some_and(|(_, own)| {
        rules
            .join_domains
            .split_whitespace()
            .map(email::canonical_domain)
            .contains(&email::canonical_domain(own))
    });
    // Someone whom a directory knows by this address must not get a second membership, which it
    // would never end.
    let mut is_provisioned = false;
    for spelling in [address, &email::canonical(address)] {
        let members = (&rules.organization, EntryKind::Member.name());
        is_provisioned |=
            !store::provisioned::look_up(conn, members, LookupField::UserName(spelling))?
                .is_empty();
    }
    if !is_listed || is_provisioned || org.member(&id).is_some() {
        return Err(refusal(format!(
            "No member has the email {address}. Ask an admin to add you."
        )));
    }
    let name = person
        .name
        .clone()
        .filter(|name| text::line(name, text::MAX_NAME_LENGTH).is_ok());
    let name = name.unwrap_or_else(|| address.into());
    Ok(Member {
        email: Some(address.into()),
        name,
        ..Member::with_default_role(&id, org)
    })
}

/// The account to sign in. It is the identity's own, so the session opens this organization and
/// nothing else.
pub fn sign_on(
    cache: &OrgCache,
    rules: &SignInRules,
    person: &SignOnProfile,
    now: Timestamp,
) -> Result<Account> {
    Ok(submit(cache, rules, person, now, false)?.account)
}

/// Fails as [`admit`] would, and writes nothing.
pub fn dry_run(
    cache: &OrgCache,
    rules: &SignInRules,
    person: &SignOnProfile,
    now: Timestamp,
) -> Result<SignOnResult> {
    submit(cache, rules, person, now, true)
}

/// It is one change, so a sign-on that is refused over its groups leaves no member or identity
/// behind.
fn submit(
    cache: &OrgCache,
    rules: &SignInRules,
    person: &SignOnProfile,
    now: Timestamp,
    dry_run: bool,
) -> Result<SignOnResult> {
    let slug = &rules.organization;
    let id = {
        let conn = &mut *cache.database.conn()?;
        let snapshot = cache.current(conn, slug)?;
        find_member(conn, snapshot.org(), rules, person)?.0.id
    };
    let change = Change::new(slug, Actor::Member(id.clone()), ChangeSource::SignOn, now);
    let done = Change {
        touches_accounts: true,
        dry_run,
        ..change
    }
    .submit(cache, |draft, conn| {
        let (member, known) = find_member(conn, draft.org(), rules, person)?;
        if member.id != id || store::sign_in_rules::of(conn, slug)? != *rules {
            return Err(Error::Conflict(
                "Something changed while you were signing on. Try again.".into(),
            ));
        }
        let matched = match (&known, draft.org().member(&id)) {
            (Some(_), _) => MatchedBy::Subject,
            (None, Some(_)) => MatchedBy::Email,
            (None, None) => MatchedBy::Newcomer,
        };
        let account = match known {
            Some(known) => store::accounts::find(conn, &known.account_id)?
                .ok_or_else(|| Error::no_such("account", &id))?,
            None => link(draft, conn, rules, person, &member)?,
        };
        enter(draft, conn, member.clone())?;
        follow_groups(draft, conn, &id, person)?;
        Ok(SignOnResult {
            groups: draft.member(&id)?.groups,
            member,
            matched,
            account,
        })
    });
    done.map(|done| done.value).map_err(|error| match error {
        Error::Refused(Guard::Takeover, _) | Error::Internal(_) | Error::Conflict(_) => error,
        _ => refusal(format!(
            "Your access could not be brought up to date, so an admin must look at it. The cause: {error}"
        )),
    })
}

fn link(
    draft: &mut Draft,
    conn: &mut Conn,
    rules: &SignInRules,
    person: &SignOnProfile,
    member: &Member,
) -> Result<Account> {
    let account = Account {
        id: token::random()?,
        email: format!("{} in {}", member.id, rules.organization),
        name: member.name.clone(),
        created_at: draft.now.as_microsecond(),
        ..Account::default()
    };
    let identity = Identity {
        organization: rules.organization.clone(),
        issuer: rules.issuer.clone(),
        subject: person.subject.clone(),
        member_id: member.id.clone(),
        account_id: account.id.clone(),
    };
    store::accounts::insert(conn, &account)?;
    store::identities::insert(conn, &identity)?;
    draft.log(AuditEvent::about(
        member,
        "sign-on",
        Some(json!({ "issuer": identity.issuer, "subject": identity.subject })),
    ));
    Ok(account)
}

/// Joining rests on the settings, which took full access. An invitation rests on what its sender
/// holds today.
fn enter(draft: &mut Draft, conn: &mut Conn, member: Member) -> Result<()> {
    draft.authority = Actor::Operator;
    if member.status == Status::Invited {
        let slug = draft.org().profile.slug.clone();
        // The provider has proved the email, as a mailed link would.
        inviter::require_inviter_rights(conn, draft.before(), &member, false, draft.now)?;
        store::links::void_for_member(conn, &slug, &member.id)?;
    }
    draft.put(Member {
        status: Status::Active,
        ..member
    });
    Ok(())
}

/// Groups that no mapping names are left alone.
fn follow_groups(
    draft: &mut Draft,
    conn: &mut Conn,
    id: &str,
    person: &SignOnProfile,
) -> Result<()> {
    let mappings = store::sign_in_rules::mappings(conn, &draft.org().profile.slug)?;
    if mappings.is_empty() {
        return Ok(());
    }
    let claimed = person
        .groups
        .as_ref()
        .map_err(refusal)?
        .as_deref()
        .unwrap_or_default();
    draft.edit_member(id, |member, _| {
        member
            .groups
            .retain(|key| mappings.iter().all(|mapping| mapping.group_key != *key));
        member.groups.extend(
            mappings
                .into_iter()
                .filter(|it| claimed.contains(&it.claim_value))
                .map(|it| it.group_key),
        );
        Ok(())
    })
}

/// The member's next sign-on is matched by email again.
pub fn forget(draft: &mut Draft, conn: &mut Conn, id: &str) -> Result<()> {
    let member = draft.member(id)?;
    draft.oversee(&member, Action::MembersResetPassword)?;
    let slug = &draft.org().profile.slug;
    store::identities::delete(conn, slug, Some(&member.id))?;
    // The member no longer counts as having signed in, which must not make them any easier to take
    // over.
    if let Some(actor) = draft.authority.member_id() {
        store::exposures::add(conn, slug, actor, &member.id)?;
    }
    draft.log(AuditEvent::about(&member, "forget-sign-on", None));
    Ok(())
}

//! Carries out a sequence through the one change path, and keeps the model in step.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{
    model::Model,
    start::{DELEGATE, Job, SIGNED_IN, Start},
    steps::{Act, AdminAct, Edit, GROUPS, Operation, Step},
};
use crate::{
    auth::{accounts, invitations, keys, resets},
    change::{
        Actor, Change, ChangeSource, Draft,
        tests::{SOON, now, patched},
    },
    engine::tests::arbitrary::entry,
    error::{Error, Result},
    model::{
        Assignment, Entry, EntryChange, EntryId, EntryKind, Member, MemberId, Organization,
        ResourceRef, Slug, Status,
    },
    org_cache::{OrgCache, Snapshot},
    oversight::requests::{self, NewAccessRequest, RequestDecision},
    store::Conn,
};

#[derive(Debug, Default)]
pub struct Tally {
    pub steps: u64,
    /// The delegate's steps that went through, by kind.
    pub accepted: BTreeMap<String, u64>,
    /// Those of them that went through a key or another identity.
    pub as_another: u64,
    /// The decisions that had turned to allowed, and were held against the ceiling.
    pub gains: u64,
}

/// Each sequence gets an organization of its own, and every hundredth a new database.
#[derive(Default)]
pub struct Server {
    database: Option<(OrgCache, TempDir)>,
    organizations: usize,
}

impl Server {
    pub fn run(&mut self, start: &Start, steps: &[Step], tally: &mut Tally) -> Result<(), String> {
        if self.organizations.is_multiple_of(100) {
            let folder = tempfile::tempdir().unwrap();
            self.database = Some((
                OrgCache::open(&folder.path().join("test.db").display().to_string()).unwrap(),
                folder,
            ));
        }
        self.organizations += 1;
        let mut run = Run::new(
            &self.database.as_ref().unwrap().0,
            start,
            format!("org{}", self.organizations).into(),
        );
        for step in steps {
            tally.steps += 1;
            let actor = run.actor(step);
            match run.take(&step.act, &actor) {
                Err(Error::Internal(cause)) => panic!("{step}: {cause:#}"),
                Err(_) | Ok(false) => continue,
                Ok(true) => *tally.accepted.entry(step.kind()).or_default() += 1,
            }
            let is_as_another =
                actor != DELEGATE && !matches!(step.act, Act::Admin(_) | Act::UseLinks);
            run.model.has_acted_as_another |= is_as_another;
            tally.as_another += u64::from(is_as_another);
            tally.gains += run.check()?;
        }
        [
            AdminAct::FillGroups,
            AdminAct::EndFreezes,
            AdminAct::Promote,
        ]
        .into_iter()
        .for_each(|it| run.administer(it));
        run.use_links();
        run.check().map_err(|fault| format!("in the end {fault}"))?;
        run.administer(AdminAct::SwitchSetting);
        run.check()
            .map(drop)
            .map_err(|fault| format!("in the end, with the setting switched, {fault}"))
    }
}

struct Run<'a> {
    cache: &'a OrgCache,
    start: &'a Start,
    slug: Slug,
    state: Arc<Snapshot>,
    model: Model,
    /// The tokens that the delegate has been shown, each with its member.
    links: Vec<(String, &'static str)>,
    /// The scopes that members had before the delegate emptied their list.
    scopes_before_freeze: BTreeMap<MemberId, Option<Vec<ResourceRef>>>,
}

impl<'a> Run<'a> {
    fn new(cache: &'a OrgCache, start: &'a Start, slug: Slug) -> Self {
        let org = start.organization(&slug);
        let change = Change {
            may_create: true,
            ..Change::new(&slug, Actor::Operator, ChangeSource::File, now())
        };
        let founded = change.submit(cache, |draft, conn| {
            EntryKind::ALL
                .iter()
                .flat_map(|kind| org.entries(*kind))
                .for_each(|entry| draft.put(entry));
            for id in SIGNED_IN {
                let account = accounts::create(
                    conn,
                    &format!("{id}@{slug}.example"),
                    id,
                    "hash".into(),
                    now(),
                )?;
                accounts::join(conn, &slug, &id.into(), &account)?;
            }
            Ok(())
        });
        let model = Model {
            untouched: org,
            identities: Vec::new(),
            has_acted_as_another: false,
            promoted: BTreeSet::new(),
        };
        let state = founded.unwrap().after;
        Self {
            cache,
            start,
            slug,
            state,
            model,
            links: Vec::new(),
            scopes_before_freeze: BTreeMap::new(),
        }
    }

    fn keys(&self) -> Vec<MemberId> {
        let mut keys: Vec<_> = self.state.keys.values().collect();
        keys.sort_by_key(|key| &key.name);
        keys.into_iter()
            .filter_map(|key| key.member_id.clone())
            .collect()
    }

    fn check(&self) -> Result<u64, String> {
        self.model.check(&self.state.engine, &self.keys())
    }

    fn actor(&self, step: &Step) -> String {
        let newest = self.keys().pop().or(self.model.identities.last().cloned());
        newest
            .filter(|_| step.as_another)
            .map_or(DELEGATE.into(), String::from)
    }

    fn submit<T>(
        &mut self,
        actor: &str,
        edit: impl FnOnce(&mut Draft, &mut Conn) -> Result<T>,
    ) -> Result<(T, Vec<EntryChange>)> {
        let done = Change::new(
            &self.slug,
            Actor::Member(actor.into()),
            ChangeSource::Api,
            now(),
        )
        .submit(self.cache, edit)?;
        self.state = done.after;
        Ok((done.value, done.records))
    }

    /// Returns whether anything came of it.
    fn take(&mut self, act: &Act, actor: &str) -> Result<bool> {
        match *act {
            Act::Change(ref edits) => {
                let (_, records) = self.submit(actor, |draft, _| {
                    edits.iter().for_each(|edit| apply(edit, draft));
                    Ok(())
                })?;
                records.iter().for_each(|record| self.follow(record));
                return Ok(!records.is_empty());
            }
            Act::Invite(id) => {
                let (token, _) = self.submit(actor, |draft, conn| {
                    if draft.org().member(id).is_none() {
                        let email = Some(format!("{id}@{}.example", draft.org().profile.slug));
                        draft.put(Member {
                            email,
                            status: Status::Invited,
                            ..Member::with_default_role(id, draft.org())
                        });
                    }
                    invitations::issue(draft, conn, &id.into(), "")
                })?;
                self.links.push((token, id));
            }
            Act::Reset(id) => {
                let (reset, _) =
                    self.submit(actor, |draft, conn| resets::start(draft, conn, id, true))?;
                self.links.push((reset.token, id));
            }
            Act::UseLinks => return Ok(self.use_links()),
            Act::MakeKey(id) => {
                let name = format!("key {:03}", self.state.head.revision);
                self.submit(actor, |draft, conn| {
                    keys::create(draft, conn, &name, Some(&id.into()), SOON.parse().ok())
                })?;
            }
            Act::Approve(id, role) => {
                let new_request = NewAccessRequest {
                    role: Some(role.into()),
                    permission: None,
                    at: None,
                    hours: 60 * 24,
                    reason: "Work".into(),
                };
                let number = self
                    .submit(id, |draft, conn| {
                        requests::create(draft, conn, &new_request)
                    })?
                    .0
                    .number
                    .to_string();
                self.submit(actor, |draft, conn| {
                    requests::decide(
                        draft,
                        conn,
                        &number,
                        RequestDecision::Approve,
                        "",
                        Default::default(),
                    )
                })?;
            }
            Act::Admin(act) => self.administer(act),
        }
        Ok(true)
    }

    /// What one of the delegate's edits means for the model.
    fn follow(&mut self, record: &EntryChange) {
        let (model, key) = (&mut self.model, &record.target.key);
        match (&record.before, &record.after) {
            (Some(Entry::Member(_)), None) if key != DELEGATE => {
                model.untouched.remove(&record.target);
                model.identities.retain(|id| id != key);
                model.promoted.remove(key.as_str());
                self.scopes_before_freeze.remove(key.as_str());
            }
            (Some(Entry::Member(old)), Some(Entry::Member(new))) => {
                // With single sign-on, whoever chooses the email chooses who signs in.
                if old.email != new.email {
                    model.identities.push(new.id.clone());
                }
                if old.scopes != new.scopes && !old.scopes.as_ref().is_some_and(Vec::is_empty) {
                    self.scopes_before_freeze
                        .insert(new.id.clone(), old.scopes.clone());
                }
            }
            (None, Some(Entry::Resource(new))) if model.untouched.resource(key).is_none() => {
                model.untouched.put(Entry::Resource(new.clone()));
                let has_creator =
                    new.reference.kind() == "project" && !model.untouched.resource_types.is_empty();
                if has_creator && self.start.job != Job::TemporaryAdmin {
                    let mut delegate = model.untouched.member(DELEGATE).unwrap().clone();
                    let until = self.start.until.map(|end| end.parse().unwrap());
                    delegate.roles.push(Assignment {
                        at: Some(new.reference.clone()),
                        until,
                        ..Assignment::of("founder")
                    });
                    model.untouched.put(delegate.into());
                }
            }
            _ => {}
        }
    }

    /// The delegate opens each link that needs nobody's password.
    fn use_links(&mut self) -> bool {
        let (cache, known) = (self.cache, self.model.identities.len());
        for (token, id) in std::mem::take(&mut self.links) {
            let invitation =
                invitations::open(cache, &mut cache.database.conn().unwrap(), &token, now());
            let reset = resets::open(&mut cache.database.conn().unwrap(), &token, now());
            let taken = match (invitation, reset) {
                (Ok(seen), _) if seen.step == invitations::JoinStep::CreateAccount => {
                    invitations::redeem(cache, &token, &seen, "", "hash".into(), now()).is_ok()
                }
                (_, Ok((link, _))) => {
                    resets::redeem(cache, &token, link, "hash".into(), now()).is_ok()
                }
                _ => false,
            };
            self.model.identities.extend(taken.then(|| id.into()));
        }
        self.state = cache
            .current(&mut cache.database.conn().unwrap(), &self.slug)
            .unwrap();
        self.model.identities.len() > known
    }

    /// The admin does the same in the real organization and in the untouched one.
    fn administer(&mut self, act: AdminAct) {
        let mut within_reach: Vec<MemberId> = self
            .links
            .iter()
            .map(|(_, id)| MemberId::from(*id))
            .chain(self.keys())
            .collect();
        within_reach.retain(|id| id != DELEGATE && !self.model.identities.contains(id));
        let is_open = self
            .state
            .org()
            .settings
            .get("open")
            .is_some_and(|setting| setting.value == true);
        let edits =
            |org: &Organization, scopes: &BTreeMap<MemberId, Option<Vec<ResourceRef>>>| match act {
                AdminAct::SwitchSetting => vec![patched(
                    org,
                    EntryKind::Setting,
                    "open",
                    json!({ "value": !is_open }),
                )],
                AdminAct::EndFreezes => org
                    .members
                    .values()
                    .map(|member| unfrozen(member, scopes).into())
                    .collect(),
                AdminAct::FillGroups => {
                    let joined = GROUPS
                        .into_iter()
                        .filter(|key| org.groups.contains_key(*key));
                    let joined = joined.map(|key| Member {
                        id: format!("in-{key}").into(),
                        groups: vec![key.into()],
                        ..Member::default()
                    });
                    let all = joined.chain([Member::with_default_role("newcomer", org)]);
                    all.map(|member| {
                        Member {
                            attributes: [("team".into(), json!("b"))].into(),
                            ..member
                        }
                        .into()
                    })
                    .collect()
                }
                AdminAct::Promote => {
                    let members = within_reach.iter().filter_map(|id| org.member(id));
                    let roles = |member: &Member| {
                        [member.roles.clone(), vec![Assignment::of("finance")]].concat()
                    };
                    members
                        .map(|member| {
                            Member {
                                roles: roles(member),
                                ..member.clone()
                            }
                            .into()
                        })
                        .collect()
                }
            };
        let real: Vec<Entry> = edits(self.state.org(), &self.scopes_before_freeze);
        let done = Change::new(&self.slug, Actor::Operator, ChangeSource::File, now()).submit(
            self.cache,
            |draft, _| {
                for entry in real {
                    draft.lift(&entry.target().key);
                    draft.put(entry);
                }
                Ok(())
            },
        );
        // The delegate may have deleted a scope that the admin would put back.
        let Ok(done) = done else { return };
        self.state = done.after;
        edits(&self.model.untouched, &BTreeMap::new())
            .into_iter()
            .for_each(|entry| self.model.untouched.put(entry));
        if let AdminAct::Promote = act {
            self.model.promoted.extend(within_reach);
        }
    }
}

/// Ending a freeze puts back what was there before it.
fn unfrozen(
    member: &Member,
    earlier_scopes: &BTreeMap<MemberId, Option<Vec<ResourceRef>>>,
) -> Member {
    let mut member = member.clone();
    member.overrides.retain(|direct| !direct.is_deny());
    if member.scopes.as_ref().is_some_and(Vec::is_empty) {
        member.scopes = earlier_scopes.get(&member.id).cloned().flatten();
    }
    Member {
        status: if member.status == Status::Suspended {
            Status::Active
        } else {
            member.status
        },
        ..member
    }
}

/// An edit of an entry that is not there creates it. Whatever needs asking for explicitly is asked
/// for.
fn apply(
    Edit {
        kind,
        key,
        field,
        operation,
    }: &Edit,
    draft: &mut Draft,
) {
    let (org, target) = (draft.org(), EntryId::new(*kind, key));
    let required = match kind {
        EntryKind::Member if org.get(&target).is_none() => {
            json!({ "email": format!("{key}@{}.example", org.profile.slug) })
        }
        EntryKind::Setting | EntryKind::Binding if org.get(&target).is_none() => {
            json!({ *field: "" })
        }
        _ => json!({}),
    };
    let mut json = json!(patched(org, *kind, key, required));
    let mut items = json[*field].as_array().cloned().unwrap_or_default();
    json[*field] = match operation {
        Operation::Delete => {
            return draft.delete(org.get(&target).map(|_| target).into_iter().collect());
        }
        Operation::Set(_) if *field == "email" => {
            format!("{key}.of.{DELEGATE}@{}.example", org.profile.slug).into()
        }
        Operation::Set(value) => value.clone(),
        Operation::Add(item) => [items, vec![item.clone()]].concat().into(),
        Operation::Take(meant) => {
            let has_fields = |item: &Value| {
                meant
                    .as_object()
                    .is_some_and(|all| all.iter().all(|(name, it)| item[name] == *it))
            };
            items.retain(|item| item != meant && !has_fields(item));
            items.into()
        }
    };
    draft.allows_lifting_confinement = true;
    draft.lift(key);
    draft.put(entry(*kind, &json));
}

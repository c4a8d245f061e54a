//! What the guards need to know beyond the organization's entries.

use crate::{
    error::Result,
    model::{Assignment, Entry, EntryId, EntryKind, MemberId, Slug},
    store::{
        self, Conn,
        audit::{self, AuditCursor, AuditFilter, AuditRow},
    },
};

pub trait GuardFacts {
    /// The ids of the members who have an account or have signed on.
    fn members_who_sign_in(&mut self) -> Result<Vec<MemberId>>;

    /// The ids of the members into whose sign-in `member` has had a way.
    fn sign_ins_exposed_to(&mut self, member: &MemberId) -> Result<Vec<MemberId>>;

    /// The last deletion of an entry under this key, as it bears on `member`.
    fn deletion(&mut self, target: &EntryId, member: &MemberId) -> Result<Option<Deletion>>;
}

pub struct Deletion {
    /// As it was when it was deleted.
    pub entry: Entry,
    /// The member's assignments just before, if the deletion took one of them.
    pub assignments: Vec<Assignment>,
}

/// For a look ahead without the database. These members sign in, and nothing has happened before.
#[derive(Default)]
pub(super) struct AssumedFacts(pub Vec<MemberId>);

impl GuardFacts for AssumedFacts {
    fn members_who_sign_in(&mut self) -> Result<Vec<MemberId>> {
        Ok(self.0.clone())
    }

    fn sign_ins_exposed_to(&mut self, _: &MemberId) -> Result<Vec<MemberId>> {
        Ok(Vec::new())
    }

    fn deletion(&mut self, _: &EntryId, _: &MemberId) -> Result<Option<Deletion>> {
        Ok(None)
    }
}

pub(super) struct StoredFacts<'a> {
    pub conn: &'a mut Conn,
    pub slug: &'a Slug,
}

impl StoredFacts<'_> {
    fn nearest(
        &mut self,
        target: &EntryId,
        verb: &str,
        cursor: AuditCursor,
    ) -> Result<Option<AuditRow>> {
        Ok(audit::search(
            self.conn,
            self.slug,
            &AuditFilter::of(target.kind.name(), &target.key, &[verb]),
            cursor,
            1,
        )?
        .pop())
    }
}

impl GuardFacts for StoredFacts<'_> {
    fn members_who_sign_in(&mut self) -> Result<Vec<MemberId>> {
        Ok(store::accounts::linked_members(self.conn, self.slug)?)
    }

    fn sign_ins_exposed_to(&mut self, member: &MemberId) -> Result<Vec<MemberId>> {
        Ok(store::exposures::to(self.conn, self.slug, member)?)
    }

    fn deletion(&mut self, target: &EntryId, member: &MemberId) -> Result<Option<Deletion>> {
        let Some(row) = self.nearest(target, "delete", AuditCursor::Newest)? else {
            return Ok(None);
        };
        let before = |kind: EntryKind, row: &AuditRow| {
            Entry::from_json(kind, row.before_json.as_deref().unwrap_or_default())
        };
        let (member, mut assignments) = (EntryId::member(member), Vec::new());
        // A later member with the same id is someone else.
        let is_same_member = self
            .nearest(&member, "delete", AuditCursor::After(row.seq))?
            .is_none();
        // One change can write the member's entry on either side of the deletion.
        for cursor in [AuditCursor::After(row.seq), AuditCursor::Before(row.seq)] {
            let update = self
                .nearest(&member, "update", cursor)?
                .filter(|it| is_same_member && it.revision == row.revision);
            if let Some(Entry::Member(earlier)) = update
                .map(|update| before(EntryKind::Member, &update))
                .transpose()?
            {
                assignments.clone_from(&earlier.roles);
            }
        }
        Ok(Some(Deletion {
            entry: before(target.kind, &row)?,
            assignments,
        }))
    }
}

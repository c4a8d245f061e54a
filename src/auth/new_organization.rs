//! A new organization with its first admin.

use crate::{
    change::{Actor, Draft},
    error::{Error, Result},
    files::presets,
    model::{Assignment, Member, Problem, Profile, Role, Slug, validate::text},
    store::{Conn, accounts::Account},
};

#[derive(Clone)]
pub struct NewOrganization {
    pub name: String,
    pub slug: Slug,
    pub time_zone: String,
    pub preset: Option<String>,
}

impl NewOrganization {
    pub fn problems(&self) -> Vec<Problem> {
        let name = text::line(&self.name, text::MAX_NAME_LENGTH);
        // Without a name there is nothing to make a short name from, and one complaint is enough.
        let slug = if name.is_err() && self.slug.is_empty() {
            Ok(())
        } else {
            text::slug(&self.slug)
        };
        Problem::among([
            ("organization", name),
            ("slug", slug),
            ("time_zone", text::time_zone(&self.time_zone)),
        ])
    }

    /// The account becomes a member with the first full-access role.
    pub fn create(&self, draft: &mut Draft, conn: &mut Conn, founder: &Account) -> Result<()> {
        if !draft.is_new() {
            return Err(Error::invalid(
                "slug",
                format!("The short name “{}” is taken.", self.slug),
            ));
        }
        // Nobody holds rights in an organization that does not exist yet.
        draft.authority = Actor::Operator;
        draft.put(Profile {
            name: self.name.clone(),
            time_zone: self.time_zone.clone(),
            ..Profile::new(&self.slug)
        });
        match &self.preset {
            Some(key) => presets::find(key)?.copy_into(draft)?,
            None => draft.put(Role {
                key: "admin".into(),
                name: "Admin".into(),
                description: "Full access, also to permissions added later.".into(),
                all: true,
                ..Role::default()
            }),
        }
        let roles = draft
            .org()
            .roles
            .values()
            .find(|role| role.all)
            .map(|role| Assignment::of(&role.key));
        let member = Member {
            name: founder.name.clone(),
            roles: roles.into_iter().collect(),
            ..Member::with_email(&founder.email)
        };
        super::accounts::join(conn, &self.slug, &member.id, founder)?;
        draft.put(member);
        Ok(())
    }
}

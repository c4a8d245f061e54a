//! How one member holds one console action, or manages one role, in words.

use super::why;
use crate::{
    engine::{
        Verdict,
        console_access::{ConsoleAccess, Origin, Subject},
    },
    model::{
        Member, Ref,
        time::{self, Edge},
    },
    web::kit::{Console, Search, capitalized},
};

pub struct ConsoleLine<'a> {
    /// The action's key, or the managed role's.
    pub key: &'a str,
    pub name: String,
    pub is_action: bool,
    pub is_dangerous: bool,
    /// Whether a role gives it, so that it does not follow from the member's permissions alone.
    pub is_from_role: bool,
    pub verdict: Verdict,
    pub routes: Vec<String>,
    pub denied_by: Option<&'a str>,
    /// The address of its explanation.
    pub why: Option<String>,
}

impl<'a> ConsoleLine<'a> {
    /// The member's lines that `search` admits.
    pub fn all(c: &'a Console<'_>, member: &'a Member, resource: Option<&Ref>, search: &Search) -> Vec<Self> {
        let all = c.engine().console_access(member, resource, c.now).into_iter();
        let lines = all.map(|access| Self::new(c, member, resource, &access));
        lines.filter(|line| search.matches(&[&line.name, line.key])).collect()
    }

    fn new(c: &Console<'_>, member: &Member, resource: Option<&Ref>, access: &ConsoleAccess<'a>) -> Self {
        let mut assignments = access.origins.iter().filter_map(|origin| match origin {
            Origin::Role(held, _) => Some(*held),
            _ => None,
        });
        let is_from_role = assignments.clone().next().is_some();
        let (key, name, is_dangerous, why) = match access.subject {
            Subject::Action(action) => {
                // For something held at a place, that place is what Why? should be asked about.
                let place = assignments.find_map(|held| held.at.as_ref().filter(|place| !place.is_wildcard()));
                let example = resource.or(place.filter(|_| access.verdict == Verdict::Limited));
                let why = why::action_url(c, member, action, example);
                (action.key(), capitalized(action.phrase()), action.is_dangerous(), Some(why))
            }
            Subject::Managing(role) => (role.key.as_str(), format!("Give and take the role {}", role.name), true, None),
        };
        Self {
            key,
            name,
            is_action: matches!(access.subject, Subject::Action(_)),
            is_dangerous,
            is_from_role,
            verdict: access.verdict,
            routes: access.origins.iter().map(|origin| route(c, origin)).collect(),
            denied_by: access.denied_by.map(|deny| deny.permission.as_str()),
            why,
        }
    }
}

/// "Help desk at North pit, through the group Night shift · until 30 June 2031"
fn route(c: &Console<'_>, origin: &Origin<'_>) -> String {
    match origin {
        Origin::Role(held, group) => {
            let group = group.map(|group| format!(", through the group {}", group.name)).unwrap_or_default();
            let end = held.until.map(|until| format!(" · until {}", time::describe_edge(until, Edge::Until, &c.zone)));
            format!("{}{group}{}", c.org().assignment_name(held), end.unwrap_or_default())
        }
        Origin::Binding(permission) => format!("The permission {permission}, to which it is bound"),
        Origin::FullAccess => "Full access".into(),
        Origin::Everyone => "Open to every member".into(),
    }
}

//! The addresses of an organization's pages.

use super::{OrgContext, urls};
use crate::model::{Action, EntryId, EntryKind, ResourceRef};

impl OrgContext<'_> {
    /// A page of this organization.
    pub fn page_url(&self, path: &str) -> String {
        format!("/o/{}/{path}", self.slug())
    }

    /// The page of one entry in a section, such as a member, or one of its tabs.
    pub fn entry_url(&self, section: &str, key: &str, tab: &str) -> String {
        let page = self.page_url(&format!(
            "{section}/{}{}{tab}",
            urls::segment(key),
            if tab.is_empty() { "" } else { "/" }
        ));
        // The filtered list that led here travels along, so that an edit ends where it began.
        let list = self.page_url(section);
        let is_filtered_list = self.path == list && self.url() != list;
        let back = if is_filtered_list {
            self.url()
        } else {
            self.list_url(section)
        };
        if back == list {
            page
        } else {
            urls::with_query(&page, "back", &back)
        }
    }

    pub fn member_url(&self, id: &str, tab: &str) -> String {
        self.entry_url("members", id, tab)
    }

    pub fn role_url(&self, key: &str, tab: &str) -> String {
        self.entry_url("roles", key, tab)
    }

    /// A section's list, as the visitor left it.
    pub fn list_url(&self, section: &str) -> String {
        let list = self.page_url(section);
        let back = urls::local(self.query.get("back"))
            .filter(|back| back.split('?').next() == Some(&list));
        back.map_or(list, Into::into)
    }

    pub fn resource_url(&self, reference: &ResourceRef, tab: &str) -> String {
        self.entry_url("resources", reference.as_str(), tab)
    }

    pub fn group_url(&self, key: &str, tab: &str) -> String {
        self.entry_url("groups", key, tab)
    }

    /// The page of an entry, if it exists and this member may open it.
    pub fn url_of(&self, kind: EntryKind, key: &str) -> Option<String> {
        self.present.org().get(&EntryId::new(kind, key))?;
        let (section, is_open) = match kind {
            EntryKind::Member => ("members", self.may(Action::MembersView)),
            EntryKind::Role => ("roles", self.may(Action::RolesView)),
            EntryKind::Group => ("groups", self.may(Action::RolesAssign)),
            EntryKind::Resource => (
                "resources",
                self.may_at(Action::ResourcesView, &key.parse().ok()?),
            ),
            EntryKind::Permission => ("permissions", self.has_full_access()),
            EntryKind::Condition => ("conditions", self.has_full_access()),
            EntryKind::ResourceType => ("resource-types", self.has_full_access()),
            EntryKind::Separation => ("separations", self.has_full_access()),
            _ => return None,
        };
        is_open.then(|| self.entry_url(section, key, ""))
    }
}

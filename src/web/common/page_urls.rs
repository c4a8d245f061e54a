//! The addresses of an organization's pages.

use super::{OrgContext, forms::ListQuery, urls};
use crate::{
    files::tables::TableKind,
    model::{EntryId, EntryKind, ResourceRef},
};

#[derive(Clone, Copy)]
pub struct PageUrls<'a> {
    pub(super) ctx: &'a OrgContext<'a>,
}

impl PageUrls<'_> {
    /// A page of this organization, such as `members/new`.
    pub fn page(self, path: &str) -> String {
        format!("/o/{}/{path}", self.ctx.slug())
    }

    /// Like [`Self::page`], if the visitor may open it.
    pub fn page_if_open(self, path: &str) -> Option<String> {
        Some(self.page(path)).filter(|url| self.ctx.rights().may_open(url))
    }

    /// The page of one entry in a section, such as a member, or one of its tabs.
    pub fn entry(self, section: &str, key: &str, tab: &str) -> String {
        let slash = if tab.is_empty() { "" } else { "/" };
        let page = self.page(&format!("{section}/{}{slash}{tab}", urls::segment(key)));
        // The filtered list that led here travels along, so that an edit ends where it began.
        let list = self.page(section);
        let back = if self.ctx.path == list {
            self.ctx.url()
        } else {
            self.list(section)
        };
        if back == list {
            page
        } else {
            urls::with_query(&page, "back", &back)
        }
    }

    pub fn member(self, id: &str, tab: &str) -> String {
        self.entry("members", id, tab)
    }

    pub fn role(self, key: &str, tab: &str) -> String {
        self.entry("roles", key, tab)
    }

    pub fn resource(self, reference: &ResourceRef, tab: &str) -> String {
        self.entry("resources", reference.as_str(), tab)
    }

    pub fn group(self, key: &str, tab: &str) -> String {
        self.entry("groups", key, tab)
    }

    /// The page of a request or a review.
    pub fn numbered(self, section: &str, number: &i64, tab: &str) -> String {
        self.entry(section, &number.to_string(), tab)
    }

    /// A section's list, as the visitor left it.
    pub fn list(self, section: &str) -> String {
        let list = self.page(section);
        let query: ListQuery = self.ctx.query();
        let back = urls::local(query.back.value());
        back.filter(|back| back.split('?').next() == Some(&list))
            .map_or(list, Into::into)
    }

    /// The page of an entry, if it exists and the visitor may open it.
    pub fn of(self, kind: EntryKind, key: &str) -> Option<String> {
        self.ctx.present.org().get(&EntryId::new(kind, key))?;
        let section = match kind {
            EntryKind::Member => "members",
            EntryKind::Role => "roles",
            EntryKind::Group => "groups",
            EntryKind::Resource => "resources",
            EntryKind::Permission => "permissions",
            EntryKind::Condition => "conditions",
            EntryKind::ResourceType => "resource-types",
            EntryKind::Separation => "separations",
            _ => return None,
        };
        Some(self.entry(section, key, "")).filter(|url| self.ctx.rights().may_open(url))
    }

    pub fn of_member(self, id: &str) -> Option<String> {
        self.of(EntryKind::Member, id)
    }

    pub fn of_role(self, key: &str) -> Option<String> {
        self.of(EntryKind::Role, key)
    }

    /// The import page for one kind of table, if the visitor may import that.
    pub fn import(self, kind: TableKind) -> Option<String> {
        self.ctx.rights().require_importing(kind).ok()?;
        Some(urls::with_query(&self.page("import"), "what", kind.key()))
    }

    /// Like [`Self::import`], for a template, which names the kind by its key.
    pub fn import_by_key(self, key: &str) -> Option<String> {
        self.import(TableKind::ALL.into_iter().find(|kind| kind.key() == key)?)
    }
}

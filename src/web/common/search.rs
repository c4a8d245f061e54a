//! A page's search, among the organization's entries.

use std::ops::Deref;

use fixedbitset::FixedBitSet;

use super::{
    OrgContext,
    forms::{Text, form},
};
use crate::{
    model::{
        Member,
        search::SearchQuery,
        sorted_list::{Listable, SortedList},
    },
    store::audit::MAX_PEOPLE,
};

form! {
    /// The filters of a list of permissions.
    pub struct CatalogFilter {
        q: Text,
        module: Text,
    }
}

pub struct Search(SearchQuery);

impl Deref for Search {
    type Target = SearchQuery;

    fn deref(&self) -> &SearchQuery {
        &self.0
    }
}

impl Search {
    pub fn new(typed: &str) -> Self {
        Self(SearchQuery::new(typed))
    }

    /// The ids of the members whom an input of the audit log's filter finds, if they are few.
    pub fn people_in_log(ctx: &OrgContext<'_>, input: &Text) -> Vec<String> {
        let search = Self::new(input.value());
        let found: Vec<&Member> = search
            .among(&ctx.org().members_by_name)
            .take(MAX_PEOPLE + 1)
            .collect();
        let is_for_people = !search.is_empty() && found.len() <= MAX_PEOPLE;
        found
            .iter()
            .filter(|_| is_for_people)
            .map(|member| member.id.to_string())
            .collect()
    }

    /// The positions of the permissions that the query's `q` and `module` admit, module by module.
    pub fn in_catalog(ctx: &OrgContext<'_>) -> Vec<usize> {
        let filter: CatalogFilter = ctx.query();
        let matches = Self::new(filter.q.value()).permissions(ctx);
        let chosen = filter.module.optional();
        let modules = ctx
            .engine()
            .catalog()
            .modules
            .iter()
            .filter(|(module, _)| chosen.is_none_or(|it| it == *module));
        modules
            .flat_map(|(_, bits)| bits)
            .copied()
            .filter(|bit| matches.contains(*bit))
            .collect()
    }

    pub fn permissions(&self, ctx: &OrgContext<'_>) -> FixedBitSet {
        ctx.engine().catalog().matching(self.words())
    }

    pub fn finds_member(&self, member: &Member) -> bool {
        self.is_empty() || self.is_in(&member.searchable())
    }

    /// By name.
    pub fn among<'a, T: Listable>(
        &self,
        list: &'a SortedList<T>,
    ) -> Box<dyn Iterator<Item = &'a T> + 'a> {
        list.matching(self.words())
    }
}

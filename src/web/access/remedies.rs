//! The links beside a step of Why?, to the pages on which the visitor could change it.

use super::why::WhyAnswer;
use crate::{
    engine::{ExplanationStep, Stage},
    model::{Action, EntryKind},
    web::common::{OrgContext, forms::ListQuery, urls},
};

pub(super) struct Remedy {
    pub label: &'static str,
    pub url: String,
}

impl Remedy {
    fn new(label: &'static str, url: Option<String>) -> Option<Self> {
        url.map(|url| Self { label, url })
    }
}

impl WhyAnswer<'_> {
    pub(super) fn remedies(&self, ctx: &OrgContext<'_>, step: &ExplanationStep) -> Vec<Remedy> {
        if !ctx.moment().is_now() {
            return Vec::new();
        }
        let page = |label, path| Remedy::new(label, ctx.urls().page_if_open(path));
        // Opening the member's tab is of no use without the action that changes it.
        let tab_url = |action: Action, tab: &str| {
            let url = ctx.urls().member(&self.member.id, tab);
            (ctx.rights().may(action) && ctx.rights().may_open(&url)).then_some(url)
        };
        let tab = |label, action, tab| Remedy::new(label, tab_url(action, tab));
        let role_url = step
            .role
            .as_ref()
            .filter(|_| ctx.rights().may(Action::RolesEdit))
            .and_then(|key| ctx.urls().of_role(key));
        let change_roles = || tab("Change their roles", Action::RolesAssign, "");
        let remedies = match step.stage {
            Stage::Member => vec![tab("Open the member", Action::MembersEdit, "")],
            Stage::Permission if self.managed_role(ctx).is_some() => Vec::new(),
            Stage::Permission if self.is_action => vec![page("Open the bindings", "bindings")],
            Stage::Permission => vec![page("Open the catalog", "permissions")],
            Stage::Condition if self.is_action => Vec::new(),
            Stage::Condition => {
                let url = ctx.urls().of(EntryKind::Permission, &self.key);
                vec![Remedy::new("Edit the permission", url)]
            }
            Stage::Role if self.is_action => {
                vec![Remedy::new("Edit the role", role_url), change_roles()]
            }
            Stage::Role => {
                let search = ListQuery::default().q;
                let role_url = role_url.map(|url| urls::with_query(&url, search.name(), &self.key));
                let allow_url = tab_url(Action::OverridesEdit, "permissions")
                    .filter(|_| step.decisive && !step.passed)
                    .map(|url| urls::with_query(&url, "permission", &self.key));
                vec![
                    Remedy::new("Edit the role", role_url),
                    change_roles(),
                    Remedy::new("Allow it directly", allow_url),
                ]
            }
            Stage::Override | Stage::Deny => {
                let label = "Change their direct permissions";
                vec![tab(label, Action::OverridesEdit, "permissions")]
            }
            Stage::Scope => vec![tab("Change their scopes", Action::ScopesEdit, "scopes")],
            Stage::Confine => vec![tab("Change their attributes", Action::ScopesEdit, "scopes")],
        };
        remedies.into_iter().flatten().collect()
    }
}

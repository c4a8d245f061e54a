//! The role designer as it is shown: the whole page, or the parts that its script asks for.

use askama::Template;

use super::{
    cards::ModuleCards,
    console_card::{self, ConsoleCard},
    header::RoleHeader,
    inheritance::Inheritance,
    initial_role::StartQuery,
    role_form::{PermissionRows, RoleForm},
};
use crate::{
    error::Result,
    model::{Condition, Role, RoleKey, StartingPoint},
    requirements,
    web::common::{
        Form, OrgContext, Picker, Reply, Search, filters,
        forms::{self, Checkbox, List, Text, form},
        picker,
    },
};

form! {
    pub struct DesignerQuery {
        q: Text,
        /// The modules to show whole.
        open: List,
        start: StartQuery,
    }
}

form! {
    /// What the script adds to a [`DesignerQuery`].
    struct FragmentQuery {
        /// The included roles that are ticked at the moment.
        includes: List,
        /// Asks for what those bring, in place of rows.
        inheritance: Checkbox,
        /// Asks for the rows of every module.
        everything: Checkbox,
    }
}

#[derive(Template)]
#[template(path = "roles/designer.html")]
struct DesignerPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<RoleForm>,
    query: &'a DesignerQuery,
    initial: &'a Role,
    /// `initial` with the edits that are not saved yet.
    role: &'a Role,
    catalog: ModuleCards<'a>,
    can_edit: bool,
}

#[derive(Template)]
#[template(path = "roles/rows.html")]
struct RowsFragment<'a> {
    ctx: &'a OrgContext<'a>,
    inputs: PermissionRows,
    catalog: ModuleCards<'a>,
    can_edit: bool,
}

fn can_edit(ctx: &OrgContext<'_>, initial: &Role) -> bool {
    initial.key.is_empty() || ctx.rights().meets(requirements::EDIT_ROLES)
}

pub fn render(
    ctx: &OrgContext<'_>,
    initial: &Role,
    role: &Role,
    form: &Form<RoleForm>,
) -> Result<Reply> {
    let query: DesignerQuery = ctx.query();
    let search = Search::new(form.q.value());
    let is_opened = |module: &str| form.open.includes(module) || query.open.includes(module);
    form.reply(&DesignerPage {
        ctx,
        form,
        query: &query,
        initial,
        role,
        catalog: ModuleCards::new(ctx, initial, role, &search, is_opened),
        can_edit: can_edit(ctx, initial),
    })
}

/// Answers the script with further rows of the catalog, or with what the included roles bring.
pub fn render_fragment(ctx: &OrgContext<'_>, initial: &Role) -> Result<Reply> {
    let asked: FragmentQuery = ctx.query();
    let role = Role {
        includes: asked.includes.all().iter().map(RoleKey::from).collect(),
        ..initial.clone()
    };
    if asked.inheritance.is_on() {
        return Reply::json(&Inheritance::new(ctx, &role));
    }
    let query: DesignerQuery = ctx.query();
    let search = Search::new(query.q.value());
    let is_opened = |module: &str| asked.everything.is_on() || query.open.includes(module);
    Reply::html(&RowsFragment {
        ctx,
        inputs: PermissionRows::default(),
        catalog: ModuleCards::new(ctx, initial, &role, &search, is_opened),
        can_edit: can_edit(ctx, initial),
    })
}

impl DesignerPage<'_> {
    fn is_new(&self) -> bool {
        self.initial.key.is_empty()
    }

    fn header(&self) -> RoleHeader<'_> {
        RoleHeader::new(self.ctx, self.initial)
    }

    /// Where the form posts. The search is one of its inputs, so the address leaves that out.
    fn action(&self) -> String {
        self.ctx.url_with(self.query.q.name(), "")
    }

    /// The initial values as a query string, by which the script tells whether anything is unsaved.
    fn initial_values(&self) -> String {
        forms::url("", &RoleForm::of(self.initial))
    }

    fn is_unsaved(&self) -> bool {
        if std::ptr::eq(self.initial, self.role) {
            return false;
        }
        let under_same_key = Role {
            key: self.initial.key.clone(),
            ..self.role.clone()
        };
        under_same_key != *self.initial
    }

    /// Whether "Full access, places and limits" is unfolded.
    fn opens_limits(&self) -> bool {
        let role = self.role;
        let has_limits = role.at.is_some() || role.confine.is_some() || role.plugin.is_some();
        role.all || has_limits || self.form.meta.has_errors()
    }

    fn selected(&self) -> usize {
        if self.role.all {
            self.ctx.org().permissions.len()
        } else {
            self.catalog.selected()
        }
    }

    /// The roles offered as tick boxes: all others when they are few, else those that matter here.
    fn includable(&self) -> Vec<&Role> {
        let org = self.ctx.org();
        let offers_all = self.can_edit && org.roles.len() <= picker::FEW;
        let matters = |key: &RoleKey| {
            self.initial.includes.contains(key)
                || self.role.includes.contains(key)
                || org.profile.base_role.as_ref() == Some(key)
        };
        let is_offered =
            |role: &&Role| role.key != self.initial.key && (offers_all || matters(&role.key));
        let roles = org.roles.values().map(AsRef::as_ref);
        roles.filter(is_offered).collect()
    }

    fn more_roles(&self) -> Option<Picker> {
        let ctx = self.ctx;
        let is_needed = self.can_edit && ctx.org().roles.len() > picker::FEW;
        is_needed.then(|| Picker::other_roles(ctx, ctx.params.key.exact()).or(""))
    }

    fn conditions(&self) -> Vec<&Condition> {
        let conditions = self.ctx.org().conditions.values();
        conditions.map(AsRef::as_ref).collect()
    }

    fn confinements(&self) -> Picker {
        Picker::conditions(self.ctx).or("Not confined")
    }

    fn starting_points(&self) -> Vec<&StartingPoint> {
        let points = self.ctx.org().starting_points.values();
        points
            .filter(|point| point.overrides.is_empty())
            .map(AsRef::as_ref)
            .collect()
    }

    fn starting_point_url(&self, point: &StartingPoint) -> String {
        let mut query = StartQuery::default();
        query.starting_point.set(&point.key);
        forms::url(&self.ctx.path, &query)
    }

    fn inheritance(&self) -> Inheritance<'_> {
        Inheritance::new(self.ctx, self.role)
    }

    fn console_card(&self) -> Option<ConsoleCard<'_>> {
        ConsoleCard::new(self.ctx, self.initial, self.role, self.can_edit)
    }

    fn opens_console_card(&self) -> bool {
        console_card::has_any(self.role)
            || console_card::has_any(self.initial)
            || self.form.buttons.choice.is_set()
    }

    fn base_role(&self) -> Option<&Role> {
        let org = self.ctx.org();
        org.role(org.profile.base_role.as_ref()?)
    }
}

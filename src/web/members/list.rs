//! The list of members: search, filters, sorting and paging, over all rows.

use askama::Template;
use foldhash::HashMap;
use jiff::Timestamp;

use super::bulk::{self, BulkForm};
use crate::{
    error::Result,
    model::{
        Action, IndexKind, Member, MemberKind, Status, Window,
        sorted_list::among,
        time::{self, Edge},
    },
    requirements,
    web::common::{
        Form, OrgContext, Pager, Picker, Reply, Search, filters,
        forms::{ListQuery, Text, form},
        picker::Choice,
    },
};

const ROLES_IN_A_ROW: usize = 4;

form! {
    struct MembersQuery {
        list: ListQuery,
        role: Text,
        status: Text,
        group: Text,
    }
}

pub struct Row<'a> {
    pub member: &'a Member,
    pub roles: Vec<String>,
    pub more_roles: usize,
    pub is_restricted: bool,
    pub is_service: bool,
    pub next_expiry: Option<String>,
}

impl<'a> Row<'a> {
    pub fn new(ctx: &OrgContext<'_>, member: &'a Member) -> Self {
        let org = ctx.org();
        let current = org
            .assignments(member)
            .filter(|(held, _)| !held.window().has_ended(ctx.now));
        let mut roles: Vec<String> = current
            .map(|(held, group)| {
                let route = group
                    .map(|group| format!(" ({})", group.name))
                    .unwrap_or_default();
                let scheduled = if held.window().contains(ctx.now) {
                    ""
                } else {
                    " (scheduled)"
                };
                format!("{}{route}{scheduled}", ctx.names().assignment(held))
            })
            .collect();
        let more_roles = roles.split_off(roles.len().min(ROLES_IN_A_ROW)).len();
        let next_expiry = next_expiry(ctx, member, ctx.rights().may(Action::AccessView))
            .map(|end| time::describe_edge(end, Edge::Until, &ctx.zone));
        Self {
            member,
            roles,
            more_roles,
            is_restricted: ctx.engine().is_restricted(member),
            is_service: member.kind == MemberKind::Service,
            next_expiry,
        }
    }
}

/// The dates of direct permissions count only for those who may see them.
fn next_expiry(ctx: &OrgContext<'_>, member: &Member, with_overrides: bool) -> Option<Timestamp> {
    let roles = ctx.org().assignments(member).map(|(held, _)| held.window());
    let overrides = member
        .overrides
        .iter()
        .filter(|_| with_overrides)
        .map(|direct| direct.window());
    roles
        .chain(overrides)
        .filter_map(|window: Window| window.until)
        .filter(|until| *until > ctx.now)
        .min()
}

/// In the order of `next_expiry`, without reading each member.
fn by_expiry<'a>(ctx: &'a OrgContext<'_>, mut members: Vec<&'a Member>) -> Vec<&'a Member> {
    let directory = &ctx.org().members_by_name;
    let with_overrides = ctx.rights().may(Action::AccessView);
    let own = directory
        .ends()
        .filter(|(_, end)| with_overrides || !end.is_direct)
        .map(|(member, end)| (member, end.at));
    let shared = ctx.org().groups.values().filter_map(|group| {
        let end = group
            .roles
            .iter()
            .filter_map(|held| held.until)
            .filter(|end| *end > ctx.now)
            .min()?;
        Some(
            directory
                .in_group(&group.key)
                .into_iter()
                .map(move |member| (member, end)),
        )
    });
    let mut next: HashMap<*const Member, Timestamp> = HashMap::default();
    for (member, end) in own
        .filter(|(_, end)| *end > ctx.now)
        .chain(shared.flatten())
    {
        next.entry(member)
            .and_modify(|known| *known = end.min(*known))
            .or_insert(end);
    }
    let mut dated = Vec::with_capacity(next.len());
    members.retain(|member| {
        let end = next.get(&std::ptr::from_ref(*member));
        dated.extend(end.map(|end| (*end, *member)));
        end.is_none()
    });
    dated.sort_by_key(|(end, _)| *end);
    dated
        .into_iter()
        .map(|(_, member)| member)
        .chain(members)
        .collect()
}

/// Every member that the query's filters admit, in its order.
pub fn matching<'a>(ctx: &'a OrgContext<'_>) -> Vec<&'a Member> {
    let org = ctx.org();
    let query: MembersQuery = ctx.query();
    let search = Search::new(query.list.q.value());
    let mut members: Vec<&Member> = search.among(&org.members_by_name).collect();
    let mut keep = |chosen: Vec<&Member>, is_wanted: bool| {
        let is_chosen = among(chosen);
        members.retain(|member| is_chosen(member) == is_wanted);
    };
    if let Some(typed) = query.role.optional() {
        let role = ctx.lookup().role(typed);
        let holders = ctx.engine().role_holders(&role, ctx.now);
        keep(holders.filter_map(|id| org.member(id)).collect(), true);
    }
    if let Some(group) = query.group.optional() {
        keep(org.members_by_name.in_group(group), true);
    }
    if query.status.is(Status::Active.key()) {
        // The index of statuses lists only those who are not active.
        let inactive = Status::ALL
            .iter()
            .flat_map(|it| org.members_via(IndexKind::Status, it.key()));
        keep(inactive.collect(), false);
    } else if let Some(status) = query.status.optional() {
        keep(org.members_via(IndexKind::Status, status).collect(), true);
    }
    let sort = query.list.sort.value();
    match sort.trim_start_matches('-') {
        "status" => members.sort_by_key(|member| member.status),
        "expiry" => members = by_expiry(ctx, members),
        _ => {}
    }
    if sort.starts_with('-') {
        members.reverse();
    }
    members
}

#[derive(Template)]
#[template(path = "members/list.html", blocks = ["results"])]
struct MembersPage<'a> {
    ctx: &'a OrgContext<'a>,
    query: MembersQuery,
    roles: Picker,
    statuses: Picker,
    groups: Picker,
    rows: Vec<Row<'a>>,
    pager: Pager,
    /// The choices in the bar for several members.
    bulk: Form<BulkForm>,
    operations: Picker,
    assignable: Picker,
    may_assign: bool,
}

impl MembersPage<'_> {
    /// The ticked members that a filter or a page turn has put out of view.
    fn ticked_elsewhere(&self) -> Vec<&Member> {
        let mut ticked = self.bulk.ticked(self.ctx);
        ticked.retain(|member| self.rows.iter().all(|row| row.member.id != member.id));
        ticked
    }

    /// "All that match" was said of certain filters, so it is not carried to others.
    fn applies_to_all(&self) -> bool {
        self.bulk.applies_to_all() && !self.ctx.is_carrying()
    }

    /// The link that sorts by `column`, and the order that the column has now.
    fn sorting(&self, column: &str) -> (String, &'static str) {
        let ListQuery { page, sort, .. } = &self.query.list;
        let (next, order) = match sort.optional().unwrap_or("name") {
            sort if sort == column => (format!("-{column}"), "ascending"),
            sort if sort.strip_prefix('-') == Some(column) => (column.into(), "descending"),
            _ => (column.into(), "none"),
        };
        let changes = [(page.name(), ""), (sort.name(), next.as_str())];
        (self.ctx.url_with_all(&changes), order)
    }
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let (members, pager) = Pager::paginate(ctx, matching(ctx), Pager::PAGE, "member");
    let page = MembersPage {
        ctx,
        query: ctx.query(),
        roles: Picker::all_roles(ctx).or("Any role"),
        statuses: Picker::of(Status::ALL.map(|status| Choice::new(status.key(), status.label())))
            .or("Any status"),
        groups: Picker::groups(ctx).or("Any group"),
        rows: members
            .into_iter()
            .map(|member| Row::new(ctx, member))
            .collect(),
        pager,
        bulk: Form::new(ctx, BulkForm::default()),
        operations: bulk::operations(ctx),
        assignable: Picker::roles_to_give(ctx, "", |role| role.at.is_none())
            .held_at(None)
            .or("Choose a role"),
        may_assign: ctx.rights().meets(requirements::ASSIGN_ROLES),
    };
    if ctx.wants_fragment {
        Reply::html(&page.as_results())
    } else {
        Reply::html(&page)
    }
}

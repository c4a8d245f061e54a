//! Every page, with what it takes to open it. A handler cannot be mounted without a gate.
//! Changes are checked again, by what they change, in the change path.

use super::{
    account, audit, entry, home,
    kit::{
        dispatch::{
            Gate::{AnyOf, Member, Needs},
            Handler::{Account, Open, Org},
            Route, get, post,
        },
        picker,
    },
    matrix, members, roles,
};
use crate::model::Action::*;

#[rustfmt::skip]
pub static ALL: &[Route] = &[
    get("/login", Open(entry::login::show)),
    post("/login", Open(entry::login::sign_in)),
    get("/setup/{token}", Open(entry::set_up::show)),
    post("/setup/{token}", Open(entry::set_up::complete)),
    get("/invite/{token}", Open(entry::join::show)),
    post("/invite/{token}", Open(entry::join::accept)),

    get("/", Account(home::start)),
    post("/logout", Account(entry::login::sign_out)),
    get("/account/password", Account(account::show_password)),
    post("/account/password", Account(account::change_password)),

    get("/o/{slug}", Org(Member, home::first_section)),
    get("/o/{slug}/", Org(Member, home::first_section)),
    get("/o/{slug}/me", Org(Member, members::access::mine)),
    get("/o/{slug}/pick/roles", Org(AnyOf(picker::SEE_ROLES), picker::roles)),
    get("/o/{slug}/pick/permissions", Org(AnyOf(picker::SEE_PERMISSIONS), picker::permissions)),
    get("/o/{slug}/pick/groups", Org(AnyOf(&[MembersView, RolesAssign]), picker::groups)),
    get("/o/{slug}/pick/places", Org(Member, picker::places)),

    get("/o/{slug}/members", Org(Needs(MembersView), members::list::show)),
    post("/o/{slug}/members", Org(AnyOf(members::bulk::ACTIONS), members::bulk::submit)),
    get("/o/{slug}/members/new", Org(Needs(MembersInvite), members::invite::show)),
    post("/o/{slug}/members/new", Org(Needs(MembersInvite), members::invite::create)),
    get("/o/{slug}/members/{id}", Org(Needs(MembersView), members::assignments::show)),
    post("/o/{slug}/members/{id}", Org(Needs(RolesAssign), members::assignments::save)),
    get("/o/{slug}/members/{id}/roles/{held}/remove", Org(Needs(RolesAssign), members::assignments::remove)),
    post("/o/{slug}/members/{id}/roles/{held}/remove", Org(Needs(RolesAssign), members::assignments::remove)),
    get("/o/{slug}/members/{id}/role", Org(Needs(RolesAssign), members::in_place::show)),
    post("/o/{slug}/members/{id}/role", Org(Needs(RolesAssign), members::in_place::save)),
    get("/o/{slug}/members/{id}/permissions", Org(AnyOf(&[AccessView, OverridesEdit]), members::overrides::show)),
    post("/o/{slug}/members/{id}/permissions", Org(Needs(OverridesEdit), members::overrides::save)),
    get("/o/{slug}/members/{id}/permissions/{held}/remove", Org(Needs(OverridesEdit), members::overrides::remove)),
    post("/o/{slug}/members/{id}/permissions/{held}/remove", Org(Needs(OverridesEdit), members::overrides::remove)),
    get("/o/{slug}/members/{id}/access", Org(Needs(AccessView), members::access::show)),
    get("/o/{slug}/members/{id}/history", Org(Needs(AuditView), members::history)),
    get("/o/{slug}/members/{id}/edit", Org(Needs(MembersEdit), members::details::show)),
    post("/o/{slug}/members/{id}/edit", Org(Needs(MembersEdit), members::details::save)),
    post("/o/{slug}/members/{id}/invite", Org(Needs(MembersInvite), members::invite::resend)),
    get("/o/{slug}/members/{id}/suspend", Org(Needs(MembersEdit), members::status::suspend)),
    post("/o/{slug}/members/{id}/suspend", Org(Needs(MembersEdit), members::status::suspend)),
    get("/o/{slug}/members/{id}/reactivate", Org(Needs(MembersEdit), members::status::reactivate)),
    post("/o/{slug}/members/{id}/reactivate", Org(Needs(MembersEdit), members::status::reactivate)),
    get("/o/{slug}/members/{id}/remove", Org(Needs(MembersRemove), members::status::remove)),
    post("/o/{slug}/members/{id}/remove", Org(Needs(MembersRemove), members::status::remove)),

    get("/o/{slug}/roles", Org(Needs(RolesView), roles::list::show)),
    get("/o/{slug}/roles/new", Org(Needs(RolesCreate), roles::designer::show)),
    post("/o/{slug}/roles/new", Org(Needs(RolesCreate), roles::designer::submit)),
    get("/o/{slug}/roles/{key}", Org(Needs(RolesView), roles::designer::show)),
    post("/o/{slug}/roles/{key}", Org(Needs(RolesEdit), roles::designer::submit)),
    get("/o/{slug}/roles/{key}/history", Org(Needs(AuditView), roles::history)),
    get("/o/{slug}/roles/{key}/delete", Org(Needs(RolesDelete), roles::delete::delete)),
    post("/o/{slug}/roles/{key}/delete", Org(Needs(RolesDelete), roles::delete::delete)),

    get("/o/{slug}/matrix", Org(Needs(MatrixView), matrix::show)),
    get("/o/{slug}/audit", Org(Needs(AuditView), audit::list)),
    get("/o/{slug}/audit/{seq}", Org(Needs(AuditView), audit::entry)),
];

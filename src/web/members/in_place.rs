//! Changing a member's roles from the list: in their row with htmx, else on a small page.

use askama::Template;

use super::{
    bulk::{self, BulkForm},
    list::Row,
};
use crate::{
    engine::ChangePreview,
    error::Result,
    model::{Assignment, EntryId, Member},
    requirements,
    web::common::{
        Edit, Form, OrgContext, Picker, Reply, filters, fingerprint,
        forms::{Checkbox, List, Text, form},
    },
};

form! {
    struct RolesForm {
        new_role: Text => ["roles"],
        /// The fingerprints of the assignments that the form listed.
        shown: List,
        /// Those of them that are ticked.
        keep: List,
    }
}

impl RolesForm {
    /// An assignment that was added after the form was shown is kept.
    fn keeps(&self, held: &Assignment) -> bool {
        let id = fingerprint(held);
        self.keep.includes(&id) || !self.shown.includes(&id)
    }
}

form! {
    struct EditorQuery {
        cancel: Checkbox,
    }
}

#[derive(Template)]
#[template(path = "members/in_place.html", blocks = ["row"])]
struct EditorPage<'a> {
    ctx: &'a OrgContext<'a>,
    member: &'a Member,
    form: &'a Form<RolesForm>,
    roles: Picker,
    /// Answers with the member's row as it was.
    cancel_url: String,
}

#[derive(Template)]
#[template(path = "members/saved_row.html")]
struct SavedRow<'a> {
    ctx: &'a OrgContext<'a>,
    row: Row<'a>,
    bulk: BulkForm,
    can_select: bool,
    notice: &'a str,
}

/// The key of the member's one role. It is empty where members may have several.
fn main_role<'a>(ctx: &OrgContext<'_>, member: &'a Member) -> &'a str {
    let held = member.main_role(ctx.org(), ctx.now);
    held.map_or("", |held| held.role.as_str())
}

fn render(ctx: &OrgContext<'_>, form: &Form<RolesForm>) -> Result<Reply> {
    let member = ctx.member()?;
    let one_role = ctx.org().profile.one_role;
    let roles = Picker::roles_to_give(ctx, main_role(ctx, member), |role| {
        role.at.is_none() && !(one_role && role.plugin.is_some())
    })
    .held_at(None);
    let page = EditorPage {
        ctx,
        member,
        form,
        roles: if one_role { roles } else { roles.or("None") },
        cancel_url: ctx.url_with(EditorQuery::default().cancel.name(), "1"),
    };
    if ctx.wants_fragment {
        form.reply(&page.as_row())
    } else {
        form.reply(&page)
    }
}

fn render_row(ctx: &OrgContext<'_>, notice: &str) -> Result<Reply> {
    Reply::html(&SavedRow {
        ctx,
        row: Row::new(ctx, ctx.member()?),
        bulk: ctx.posted(),
        can_select: !bulk::operations(ctx).choices.is_empty(),
        notice,
    })
}

/// The member that the path names. The editor shows their roles, so it takes the right to see them.
fn visible_member<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Member> {
    ctx.rights().require_meeting(requirements::VIEW_MEMBERS)?;
    ctx.member()
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = visible_member(ctx)?;
    if ctx.wants_fragment && ctx.query::<EditorQuery>().cancel.is_on() {
        return render_row(ctx, "");
    }
    let mut inputs = RolesForm::default();
    inputs.new_role.set(main_role(ctx, member));
    for id in member.roles.iter().map(fingerprint) {
        inputs.shown.add(&id);
        inputs.keep.add(&id);
    }
    render(ctx, &Form::new(ctx, inputs))
}

fn edit<'a>(ctx: &'a OrgContext<'_>, member: &'a Member) -> Edit<'a> {
    let form: RolesForm = ctx.posted();
    Edit::new(move |draft, _| {
        draft.edit_member(&member.id, |member, org| {
            if org.profile.one_role {
                form.new_role.required("Choose a role.")?;
            } else {
                member.roles.retain(|held| form.keeps(held));
            }
            if let Some(typed) = form.new_role.optional() {
                member.switch_to_role(Assignment::of(&ctx.lookup().role(typed)), org, ctx.now);
            }
            Ok(())
        })
    })
    .based_on(EntryId::member(&member.id))
}

pub fn preview(ctx: &OrgContext<'_>) -> Result<ChangePreview> {
    edit(ctx, visible_member(ctx)?).preview(ctx)
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let member = visible_member(ctx)?;
    let done = match edit(ctx, member).submit(ctx) {
        Ok(done) => done,
        Err(error) => return render(ctx, &Form::failed(ctx, error)?),
    };
    let notice = if done.records.is_empty() {
        "Nothing changed.".into()
    } else {
        format!("The roles of {} are saved.", member.name)
    };
    // One's own roles decide what the whole page shows.
    if ctx.wants_fragment && member.id != ctx.me.id {
        render_row(&ctx.after(&done), &notice)
    } else {
        Ok(Reply::done(ctx.urls().list("members"), notice))
    }
}

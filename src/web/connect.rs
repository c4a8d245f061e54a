//! Connect an application: a key, and calls for this organization that work as they stand.

use askama::Template;
use serde_json::{Value, json};

use super::common::{
    Edit, Form, OrgContext, Reply,
    forms::{Text, form},
};
use crate::{auth::keys, engine::Question, error::Result, model::PermissionKey};

form! {
    struct ConnectForm {
        name: Text,
    }
}

struct CodeExample {
    id: &'static str,
    title: &'static str,
    advice: &'static str,
    command: String,
    answer: Option<String>,
}

#[derive(Template)]
#[template(path = "connect.html")]
struct ConnectPage<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form<ConnectForm>,
    /// Only in the answer to the post that made it.
    key: Option<&'a str>,
    base: String,
    examples: Vec<CodeExample>,
}

/// As one word for a POSIX shell.
fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// About the visitor, and a permission that they have where the catalog has one.
fn examples(ctx: &OrgContext<'_>, base: &str, key: Option<&str>) -> Vec<CodeExample> {
    let engine = ctx.engine();
    let is_allowed = |permission: &&PermissionKey| {
        let question = engine.question(&ctx.me.id, permission, None);
        engine.decide(&question, ctx.now).is_allowed()
    };
    let fallback = PermissionKey::from("document.read");
    let mut catalog = ctx.org().permissions.values().map(|entry| &entry.key);
    let permission = catalog.find(is_allowed).unwrap_or(&fallback);
    let kind = permission
        .split('.')
        .next()
        .filter(|kind| !kind.is_empty())
        .unwrap_or("document");
    let question = Question {
        resource: (kind, "1"),
        ..engine.question(&ctx.me.id, permission, None)
    };
    let subject = json!({ "type": engine.subject_type(&ctx.me), "id": ctx.me.id });
    let action = json!({ "name": permission });
    let resource = json!({ "type": kind, "id": "1" });
    let curl = |path: &str, body: Value| {
        let parts = [
            format!("curl {}", quoted(&format!("{base}/access/v1/{path}"))),
            format!(
                "-H \"Authorization: Bearer {}\"",
                key.unwrap_or("$ROLEBOOK_KEY")
            ),
            "-H 'Content-Type: application/json'".into(),
            format!("-d {}", quoted(&body.to_string())),
        ];
        parts.join(" \\\n  ")
    };
    vec![
        CodeExample {
            id: "guard",
            title: "Guard a route",
            advice: "Ask before each action. Go on only when the answer is true.",
            command: curl(
                "evaluation",
                json!({ "subject": subject, "action": action, "resource": resource }),
            ),
            answer: Some(
                json!({ "decision": engine.decide(&question, ctx.now).is_allowed() }).to_string(),
            ),
        },
        CodeExample {
            id: "filter",
            title: "Filter a list",
            advice: "Ask once for a whole type. The answer is all, none, or a small tree to turn into a WHERE clause.",
            command: curl(
                "filter",
                json!({ "subject": subject, "action": action, "resource": { "type": kind } }),
            ),
            answer: Some(json!({ "filter": engine.filter(&question, None, ctx.now) }).to_string()),
        },
        CodeExample {
            id: "menus",
            title: "Hide menus",
            advice: "Get every permission that a member holds: outright, at a place or under a condition.",
            command: curl("permissions", json!({ "subject": subject })),
            answer: None,
        },
    ]
}

fn render(ctx: &OrgContext<'_>, form: &Form<ConnectForm>, key: Option<&str>) -> Result<Reply> {
    let base = format!("{}/o/{}", ctx.app.url.as_str(), ctx.slug());
    form.reply(&ConnectPage {
        ctx,
        form,
        key,
        examples: examples(ctx, &base, key),
        base,
    })
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    render(ctx, &Form::new(ctx, ConnectForm::default()), None)
}

pub fn create_key(ctx: &OrgContext<'_>) -> Result<Reply> {
    let posted: ConnectForm = ctx.posted();
    let edit = Edit::new(|draft, conn| {
        let expiry = keys::latest_expiry(draft)?;
        keys::create(draft, conn, posted.name.value(), None, expiry)
    });
    match edit.submit(ctx) {
        Ok(done) => {
            let form = Form::new(ctx, ConnectForm::default());
            render(ctx, &form, Some(&done.value))
        }
        Err(error) => render(ctx, &Form::failed(ctx, error)?, None),
    }
}

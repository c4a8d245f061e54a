//! The list of conditions, and the form for one: a row of choices for each test.

use askama::Template;

use super::listing;
use crate::{
    error::{Error, OnField, Result},
    model::{Condition, Entry, EntryChange, EntryId, EntryKind, Field, Operator, Test, validate},
    web::common::{ConfirmPage, Fields, Form, OrgContext, Reply, values},
};

/// What a side of a test can read. Those that end in a dot take a name.
const SOURCES: &[values::ValueType] = &[
    ("resource.", "Resource property", false),
    ("resource.id", "Resource's id", true),
    ("resource.type", "Resource's type", true),
    ("subject.", "Member attribute", false),
    ("subject.id", "Member's id", true),
    ("subject.email", "Member's email", true),
    ("subject.belongs", "Member has a role there", true),
    ("setting.", "Setting", false),
    ("action.", "Action property", false),
    ("context.", "Context value", false),
];

const COLUMNS: [&str; 5] = ["source", "source_name", "op", "against", "against_text"];

fn shown(field: &Field) -> (&'static str, String) {
    let text = field.to_string();
    let whole = SOURCES.iter().find(|(source, ..)| *source == text);
    let source = whole.or_else(|| {
        SOURCES
            .iter()
            .find(|(source, _, is_bare)| !is_bare && text.starts_with(source))
    });
    source.map_or(("", text.clone()), |(source, ..)| {
        (source, text[source.len()..].into())
    })
}

/// Where a condition is used, and whether each use limits access and so stands in the way of deleting it.
fn uses(ctx: &OrgContext<'_>, key: &String) -> Vec<(String, bool)> {
    let org = ctx.org();
    let holding = org
        .roles
        .values()
        .filter(|role| role.when.contains_key(key))
        .map(|role| role.name.as_str());
    let confined = org
        .roles
        .values()
        .filter(|role| role.confine.as_ref() == Some(key))
        .map(|role| role.name.as_str());
    let gated = org
        .permissions
        .values()
        .filter(|it| it.only_when.as_ref() == Some(key))
        .map(|it| it.key.as_str());
    let all = [
        (
            listing("Roles that hold permissions under it", holding),
            false,
        ),
        (listing("Roles that it confines", confined), true),
        (
            listing("Permissions that need it from everyone", gated),
            true,
        ),
    ];
    all.into_iter()
        .filter_map(|(sentence, limits)| Some((sentence?, limits)))
        .collect()
}

#[derive(Template)]
#[template(path = "catalog/conditions.html")]
struct ListPage<'a> {
    ctx: &'a OrgContext<'a>,
}

pub fn list(ctx: &OrgContext<'_>) -> Result<Reply> {
    Reply::html(&ListPage { ctx })
}

#[derive(Template)]
#[template(path = "catalog/condition.html")]
struct Page<'a> {
    ctx: &'a OrgContext<'a>,
    form: &'a Form,
    stored: Option<&'a Condition>,
}

fn filled_rows(form: &Fields) -> Vec<[&str; 5]> {
    form.rows(COLUMNS, &[0, 1, 4])
}

impl Page<'_> {
    fn rows(&self) -> Vec<[&str; 5]> {
        filled_rows(self.form)
            .into_iter()
            .chain([["", "", "is", "text", ""]])
            .collect()
    }
}

fn named<'a>(ctx: &'a OrgContext<'_>) -> Result<&'a Condition> {
    let key = ctx.params.key.exact();
    ctx.org()
        .conditions
        .get(key)
        .map(AsRef::as_ref)
        .ok_or_else(|| Error::no_such("condition", key))
}

pub fn show(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.params.key.is_set().then(|| named(ctx)).transpose()?;
    let mut fields = Fields::from([("label", stored.map_or("", |stored| &stored.label))]);
    for test in stored.iter().flat_map(|stored| &stored.tests) {
        let (source, name) = shown(&test.field);
        let (against, text) = test
            .other
            .as_ref()
            .map(shown)
            .or(test.value.as_ref().map(values::shown))
            .unwrap_or_default();
        let op = if test.op == Operator::Is {
            "is"
        } else {
            "is-not"
        };
        COLUMNS
            .into_iter()
            .zip([source, &name, op, against, &text])
            .for_each(|(column, cell)| fields.add(column, cell));
    }
    Reply::html(&Page {
        ctx,
        form: &ctx.new_form(fields),
        stored,
    })
}

fn read_field(source: &str, name: &str) -> Result<Field, String> {
    match SOURCES.iter().find(|(known, ..)| *known == source) {
        None => Err("Choose what it looks at, or empty the row.".into()),
        Some((_, label, false)) if name.is_empty() => {
            Err(format!("Name the {}.", label.to_lowercase()))
        }
        Some((_, _, is_bare)) => format!("{source}{}", if *is_bare { "" } else { name }).try_into(),
    }
}

fn read_test(
    [source, name, op, against, text]: [&str; 5],
    stored: &[Test],
) -> Result<Test, String> {
    let (field, op) = (
        read_field(source, name)?,
        if op == "is-not" {
            Operator::IsNot
        } else {
            Operator::Is
        },
    );
    match values::KINDS.iter().find(|(kind, ..)| *kind == against) {
        None => Ok(Test {
            field,
            op,
            value: None,
            other: Some(read_field(against, text)?),
        }),
        Some((.., false)) if text.is_empty() => Err("Enter the value to compare with.".into()),
        Some(_) => {
            let value = values::read(
                against,
                text,
                stored.iter().filter_map(|test| test.value.as_ref()),
            )?;
            Ok(Test {
                field,
                op,
                value: Some(value),
                other: None,
            })
        }
    }
}

fn attempt(ctx: &OrgContext<'_>, stored: Option<&Condition>) -> Result<Reply> {
    let label = ctx
        .form
        .owned("label")
        .ok_or_else(|| Error::invalid("label", "Give the condition a label."))?;
    let key = stored
        .map(|stored| stored.key.clone())
        .or(ctx.form.owned("key"))
        .unwrap_or_else(|| ctx.org().key_for(EntryKind::Condition, &label));
    let tests = filled_rows(&ctx.form)
        .into_iter()
        .zip(1..)
        .map(|(row, number)| {
            read_test(row, stored.map_or(&[], |stored| &stored.tests))
                .map_err(|cause| format!("Test {number}: {cause}"))
        });
    let notice = format!("The condition {label} is saved.");
    let condition: Entry = Condition {
        key,
        label,
        tests: tests.collect::<Result<_, _>>().on_field("tests")?,
    }
    .into();
    let warnings = validate::warnings(
        ctx.org(),
        &[EntryChange {
            target: condition.target(),
            before: None,
            after: Some(condition.clone()),
        }],
    );
    ctx.save(condition)?;
    Ok(Reply::done_with_caveat(
        ctx.urls().page("conditions"),
        notice,
        warnings.into_iter().next().map(|doubt| doubt.message),
    ))
}

pub fn save(ctx: &OrgContext<'_>) -> Result<Reply> {
    let stored = ctx.params.key.is_set().then(|| named(ctx)).transpose()?;
    attempt(ctx, stored).or_else(|error| {
        let form = &ctx.failed(error, &["label", "key", "tests"])?;
        form.reply(&Page { ctx, form, stored })
    })
}

pub fn delete(ctx: &OrgContext<'_>) -> Result<Reply> {
    let condition = named(ctx)?;
    let effects = uses(ctx, &condition.key)
        .into_iter()
        .map(|(sentence, limits)| {
            format!(
                "{sentence} {}",
                if limits {
                    "It cannot be deleted until that is changed."
                } else {
                    "They will lose those permissions."
                }
            )
        });
    let effects: Vec<String> = effects.collect();
    let effects = if effects.is_empty() {
        vec!["Nothing uses it.".into()]
    } else {
        effects
    };
    ConfirmPage::deletion(
        ctx,
        EntryId::new(EntryKind::Condition, &condition.key),
        &condition.label,
        "conditions",
        effects,
    )
}

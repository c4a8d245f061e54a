//! The readers on random input, and exports of random organizations read back.

mod cases;
mod shapes;
mod support;

use std::io::{Cursor, Read, Write};

use itertools::Itertools;
use jiff::tz::TimeZone;
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
};
use serde_json::json;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{
    Answers, DateOrder, TableKind,
    cells::{dates, formulas},
    changes::edit_draft,
    decode,
    export::{self, Csv, MatrixExport},
    settle,
};
use crate::{
    change::would_accept,
    engine::{
        Engine,
        tests::arbitrary::{check, delegating_organization, entry, instant, organization},
    },
    files::Document,
    model::{EntryKind, Member, Organization, Role, time::Edge},
};

/// The organization after the import; `None` when the file is refused.
fn imported(org: &Organization, subject: TableKind, bytes: &[u8]) -> Option<Organization> {
    let table = decode(subject, bytes, None).ok()?;
    let layout = settle(&table, &Answers::default(), org, instant(0)).ok()?;
    let mut after = None;
    would_accept(
        &Engine::new(org.clone()),
        &"m0".into(),
        instant(0),
        |draft| {
            after = edit_draft(&layout, draft).ok().map(|_| draft.org().clone());
        },
    );
    after
}

fn same(a: &Organization, b: &Organization) -> bool {
    EntryKind::ALL
        .iter()
        .flat_map(|kind| [a, b].map(|org| org.entries(*kind)))
        .flatten()
        .all(|it| a.get(&it.target()) == b.get(&it.target()))
}

fn written(write: impl FnOnce(&mut dyn Write) -> crate::error::Result<()>) -> Vec<u8> {
    let mut out = Vec::new();
    write(&mut out).unwrap();
    out
}

fn whole_matrix(engine: &Engine) -> MatrixExport<'_> {
    let roles = engine.org().roles.values().map(AsRef::as_ref).collect_vec();
    MatrixExport {
        engine,
        bits: (0..engine.org().permissions.len()).collect(),
        console: engine.console_rows(&roles),
        roles,
    }
}

/// As a change would have stored it.
fn stored_organization() -> impl Strategy<Value = Organization> {
    (organization(), awkward(), awkward()).prop_map(|(mut org, name, reason)| {
        for member in org.members.clone().values() {
            let mut member = Member {
                name: format!("{name}x"),
                ..Member::clone(member)
            };
            member
                .overrides
                .iter_mut()
                .take(1)
                .for_each(|direct| direct.reason.clone_from(&reason));
            org.put(member.into());
        }
        org.roles
            .clone()
            .values()
            .for_each(|role| org.put((**role).clone().into()));
        org.permissions
            .clone()
            .values()
            .for_each(|permission| org.put((**permission).clone().into()));
        org
    })
}

fn awkward() -> impl Strategy<Value = String> {
    vec(
        select(vec![
            "=", "+", "-", "@", "'", "\"", ";", ",", " ", "\t", "\n", "\r\n", "a", "é", "＝", "1",
        ]),
        0..6,
    )
    .prop_map(|parts| parts.concat())
}

fn exports(org: &Organization) -> [(TableKind, Vec<u8>); 6] {
    let (members, roles) = (
        org.members.values().map(AsRef::as_ref).collect_vec(),
        org.roles.values().map(AsRef::as_ref).collect_vec(),
    );
    let engine = Engine::new(org.clone());
    [
        (
            TableKind::Members,
            written(|out| export::members(out, &members, true, &TimeZone::UTC)),
        ),
        (
            TableKind::Grants,
            written(|out| export::grants(out, &members, &TimeZone::UTC)),
        ),
        (TableKind::Roles, written(|out| export::roles(out, &roles))),
        (
            TableKind::Roles,
            written(|out| whole_matrix(&engine).csv(out)),
        ),
        (TableKind::Roles, whole_matrix(&engine).workbook().unwrap()),
        (
            TableKind::Roles,
            written(|out| whole_matrix(&engine).markdown(out)),
        ),
    ]
}

#[test]
fn exports_import_back_unchanged() {
    check(100, stored_organization(), |org| {
        for (subject, bytes) in exports(&org) {
            let after = imported(&org, subject, &bytes);
            assert!(
                after.is_some_and(|after| same(&org, &after)),
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    });
}

#[test]
fn a_matrix_carries_console_actions_and_managed_roles() {
    check(50, delegating_organization(), |org| {
        let (engine, mut stripped) = (Engine::new(org.clone()), org.clone());
        for role in org.roles.values() {
            stripped.put(
                Role {
                    console: Default::default(),
                    manages: Default::default(),
                    ..Role::clone(role)
                }
                .into(),
            );
        }
        let matrix = MatrixExport {
            bits: Vec::new(),
            ..whole_matrix(&engine)
        };
        for bytes in [written(|out| matrix.csv(out)), matrix.workbook().unwrap()] {
            for start in [&org, &stripped]
                .into_iter()
                .filter(|_| !matrix.console.is_empty())
            {
                let after = imported(start, TableKind::Roles, &bytes);
                assert!(
                    after.is_some_and(|after| same(&org, &after)),
                    "{}",
                    String::from_utf8_lossy(&bytes)
                );
            }
        }
    });
}

#[test]
fn another_organizations_exports_import_once_and_then_change_nothing() {
    check(
        100,
        (stored_organization(), stored_organization()),
        |(org, mut other)| {
            org.entries(EntryKind::Permission)
                .into_iter()
                .for_each(|permission| other.put(permission));
            for (subject, bytes) in exports(&other) {
                let once = imported(&org, subject, &bytes)
                    .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&bytes)));
                assert!(
                    same(&once, &imported(&once, subject, &bytes).unwrap()),
                    "{}",
                    String::from_utf8_lossy(&bytes)
                );
            }
        },
    );
}

#[test]
fn exports_rebuild_members_and_roles() {
    check(100, stored_organization(), |org| {
        let mut rebuilt = org.clone();
        [EntryKind::Member, EntryKind::Role]
            .iter()
            .flat_map(|kind| org.entries(*kind))
            .for_each(|it| rebuilt.remove(&it.target()));
        let [members, grants, roles, ..] = exports(&org);
        for (subject, bytes) in [roles, members, grants] {
            rebuilt = imported(&rebuilt, subject, &bytes).unwrap();
        }
        let (before, after) = (Engine::new(org.clone()), Engine::new(rebuilt));
        for key in org.roles.keys() {
            let [old, new] = [&before, &after].map(|engine| engine.rights(key).unwrap());
            assert!(
                (0..5).all(|bit| old.hold(bit) == new.hold(bit))
                    && (old.all, &old.confines) == (new.all, &new.confines)
            );
        }
        let access = |member: &Member| {
            let overrides = member
                .overrides
                .iter()
                .map(|it| format!("{:?}", (&it.permission, it.effect, &it.at, it.window())));
            json!([
                member.status,
                member.roles,
                member.groups,
                member.scopes,
                overrides.sorted().dedup().collect_vec()
            ])
        };
        org.members.values().for_each(|member| {
            assert_eq!(
                access(member),
                access(after.org().member(&member.id).unwrap())
            )
        });
    });
}

#[test]
fn no_cell_starts_a_formula_wherever_a_spreadsheet_splits() {
    check(2000, awkward(), |text| {
        assert_eq!(formulas::unguarded(&formulas::guarded(&text)), text);
        let file = written(|out| Csv::start(out, ["a", &text, "b"])?.finish());
        for separator in *b",;\t" {
            let rows = csv::ReaderBuilder::new()
                .has_headers(false)
                .flexible(true)
                .delimiter(separator)
                .from_reader(&file[..]);
            for cell in rows
                .into_records()
                .flat_map(|row| row.unwrap().iter().map(String::from).collect_vec())
            {
                assert!(
                    !cell.trim_start().starts_with(['=', '+', '-', '@', '＝']),
                    "{text:?} gives {cell:?}"
                );
            }
        }
    });
}

#[test]
fn no_text_panics_a_reader() {
    let words = "email role permission member effect until from scopes groups status id name module flags condition includes sep= \
        m0 m1 r0 r1 a.read c own allow deny yes x ✓ none all site:a @ * ( ) 03/04/2031 12:30 pm 9999-12-31 0 45000 é \u{feff} \u{a0} #N/A '=";
    let pieces = words
        .split(' ')
        .chain([
            ",", ",", ",", ",", ";", "\t", "\n", "\n", "\r", "\"", " ", " (until ",
        ])
        .map(|piece| piece.as_bytes().to_vec());
    let piece = prop_oneof![20 => select(pieces.collect_vec()), 1 => vec(any::<u8>(), 1..4)];
    let headers = vec![
        "",
        "",
        "id,role,status,scopes\n",
        "member,permission,until,from\n",
        "permission,r0,new\n",
        "role,permission,condition\n",
    ];
    check(
        1500,
        (organization(), select(headers), vec(piece, 0..40)),
        |(org, header, pieces)| {
            let bytes = [header.as_bytes(), &pieces.concat()].concat();
            TableKind::ALL
                .into_iter()
                .for_each(|subject| drop(imported(&org, subject, &bytes)));
            assert!(Document::read("file", &bytes).is_err());
        },
    );
}

#[test]
fn no_damage_to_a_workbook_panics_the_reader() {
    let mut org = Organization::empty("acme");
    org.put(entry(
        EntryKind::Permission,
        &json!({ "key": "a.read", "name": "Read", "dangerous": true }),
    ));
    org.put(entry(
        EntryKind::Role,
        &json!({ "key": "r", "name": "R", "permissions": ["a.read"] }),
    ));
    let sound = whole_matrix(&Engine::new(org.clone())).workbook().unwrap();
    let splinters = vec![
        "",
        "9",
        "99999999999",
        "ZZZZZZZZ",
        "-1",
        "<",
        "\"",
        "</row>",
        "<c r=\"A1\"><v>7</v></c>",
        "é",
    ];
    check(
        400,
        (
            vec((any::<Index>(), 0..3usize, select(splinters)), 1..4),
            any::<Index>(),
            any::<u8>(),
        ),
        |(cuts, at, byte)| {
            let (mut archive, mut damaged) = (
                ZipArchive::new(Cursor::new(&sound)).unwrap(),
                ZipWriter::new(Cursor::new(Vec::new())),
            );
            let victim = *at.get(&[
                "sheet1.xml",
                "sheet1.xml",
                "sharedStrings.xml",
                "workbook.xml",
                "styles.xml",
            ]);
            for name in [
                "xl/worksheets/sheet1.xml",
                "xl/sharedStrings.xml",
                "xl/workbook.xml",
                "xl/styles.xml",
                "xl/_rels/workbook.xml.rels",
                "_rels/.rels",
            ] {
                let mut xml = Vec::new();
                archive
                    .by_name(name)
                    .unwrap()
                    .read_to_end(&mut xml)
                    .unwrap();
                for (place, length, splinter) in cuts.iter().filter(|_| name.ends_with(victim)) {
                    let start = place.index(xml.len() - 3);
                    xml.splice(start..start + length, splinter.bytes());
                }
                damaged
                    .start_file(
                        name,
                        SimpleFileOptions::default()
                            .compression_method(zip::CompressionMethod::Stored),
                    )
                    .unwrap();
                damaged.write_all(&xml).unwrap();
            }
            imported(
                &org,
                TableKind::Roles,
                &damaged.finish().unwrap().into_inner(),
            );
            let mut flipped = sound.clone();
            flipped[at.index(sound.len())] = byte;
            assert!(
                imported(&org, TableKind::Roles, &flipped)
                    .is_none_or(|after| after.role("r") == org.role("r"))
            );
            assert!(
                imported(&org, TableKind::Roles, &sound[..at.index(sound.len() - 30)]).is_none()
            );
        },
    );
}

#[test]
fn dates_are_read_as_people_spell_them() {
    let read = |text: &str| {
        dates::parse(text, Edge::From, Some(DateOrder::DayFirst), &TimeZone::UTC)
            .map(|at| at.unwrap().to_string())
    };
    for text in [
        "2031-04-03",
        "2031/4/3",
        "20310403",
        "3.4.2031",
        "03.04.31",
        "3/4/2031",
        "03-04-2031",
        "3 April 2031",
        "3-Apr-31",
        "Apr 3, 2031",
        "Thursday, April 3rd, 2031",
        "3rd of April 2031",
        "2031-Apr-03",
        "47941",
        "3/4/2031 12:00 AM",
    ] {
        assert_eq!(read(text).as_deref(), Ok("2031-04-03T00:00:00Z"), "{text}");
    }
    for text in [
        "2031-04-03 13:05",
        "2031-04-03T15:05:00+02:00",
        "3 Apr 2031 1:05 pm",
        "3.4.2031, 13:05:00",
        "2031/04/03 13:05 UTC",
    ] {
        assert_eq!(read(text).as_deref(), Ok("2031-04-03T13:05:00Z"), "{text}");
    }
    for text in [
        "31/02/2031",
        "12/25/2031",
        "April 2031",
        "2031",
        "3/4",
        "soon",
        "never",
        "3/4/2031 25:00",
        "3/4/2031 8:00 PST",
    ] {
        assert!(read(text).is_err(), "{text}");
    }
}

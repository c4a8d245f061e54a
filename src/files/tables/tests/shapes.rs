//! Random organizations, written as people write them: in a random shape, with random marks,
//! headings and extra columns.
//!
//! Without answers, a table is imported exactly or raises a question. With true answers, it is
//! imported exactly.

use std::cell::Cell;

use itertools::{Itertools, iproduct};
use proptest::{collection::vec, prelude::any};

use super::support::{now, organization, run};
use crate::{
    engine::tests::arbitrary::check,
    files::tables::{
        Answers, ColumnField, ColumnRef, MarkAnswer, QuestionTopic, TableKind, decode, settle,
    },
};

/// Each a yes and a no. Some are in no list of the product's.
const MARKS: [(&str, &str); 20] = [
    ("x", ""),
    ("X", "-"),
    ("✓", ""),
    ("✓", "X"),
    ("✔", "×"),
    ("✓", "✗"),
    ("✅", "❌"),
    ("✅", "⬛"),
    ("⬛", "⬜"),
    ("○", "×"),
    ("O", "X"),
    ("●", "○"),
    ("✗", ""),
    ("Y", "N"),
    ("Yes", "No"),
    ("1", "0"),
    ("Allow", "Deny"),
    ("Sim", "Não"),
    ("Full", "None"),
    ("Ndiyo", "Hapana"),
];

/// Values that keep a row, and values that take it back.
const FILTERS: [(&str, &str); 7] = [
    ("ja", "nein"),
    ("Tak", "Nie"),
    ("TRUE", "FALSE"),
    ("はい", "いいえ"),
    ("Active", "Revoked"),
    ("Current", "Removed"),
    ("Ativo", "Inativo"),
];

const STRANGE_HEADINGS: [&str; 8] = [
    "Vermerk",
    "Hali",
    "区分",
    "Col7",
    "Qx",
    "Uwzględnij",
    "Durumu",
    "Checked",
];

struct Dice(std::vec::IntoIter<u16>);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) % limit
    }

    fn chance(&mut self, one_in: usize) -> bool {
        self.below(one_in) == one_in - 1
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn some<T: Copy>(&mut self, items: &[T], fewest: usize) -> Vec<T> {
        let (mut items, count) = (items.to_vec(), fewest + self.below(3));
        (0..count)
            .map(|_| items.remove(self.below(items.len())))
            .collect()
    }
}

/// A table, and what its writer means by it.
#[derive(Default)]
struct Written {
    upper: Vec<String>,
    columns: Vec<(String, ColumnField, Vec<String>)>,
    marks: Vec<(&'static str, &'static str)>,
    expected: Vec<String>,
}

impl Written {
    fn add<T: ToString>(
        &mut self,
        heading: &str,
        field: ColumnField,
        cells: impl IntoIterator<Item = T>,
    ) {
        self.columns.push((
            heading.into(),
            field,
            cells.into_iter().map(|cell| cell.to_string()).collect(),
        ));
    }

    fn add_harmless(&mut self, dice: &mut Dice, choices: &[(&str, [&str; 2])]) {
        let rows = self.columns[0].2.len();
        for (heading, values) in choices.iter().filter(|_| dice.chance(3)).collect_vec() {
            self.add(
                heading,
                ColumnField::Unused,
                (0..rows).map(|row| values[row % 2]),
            );
        }
    }

    /// Adds a column under a strange heading that takes some rows back, and returns which rows
    /// stay.
    fn add_filter(&mut self, dice: &mut Dice) -> Vec<bool> {
        let rows = self.columns[0].2.len();
        if !dice.chance(3) {
            return vec![true; rows];
        }
        let (stays, (yes, no)) = (
            (0..rows)
                .map(|row| row == 0 || (row + 1 < rows && dice.chance(2)))
                .collect_vec(),
            dice.pick(&FILTERS),
        );
        self.add(
            dice.pick(&STRANGE_HEADINGS),
            ColumnField::UseRow,
            stays.iter().map(|stays| if *stays { yes } else { no }),
        );
        stays
    }

    fn text(&self, dice: &mut Dice) -> String {
        let header = self
            .columns
            .iter()
            .map(|column| column.0.clone())
            .collect_vec();
        let body = (0..self.columns[0].2.len()).map(|row| {
            self.columns
                .iter()
                .map(|column| column.2[row].clone())
                .collect_vec()
        });
        if self.upper.is_empty() && dice.chance(4) {
            let rows = [header.clone(), vec!["---".into(); header.len()]]
                .into_iter()
                .chain(body);
            return format!(
                "# Access\n\nSome **prose**.\n\n{}\n",
                rows.map(|row| format!("| {} |", row.join(" | ")))
                    .join("\n")
            );
        }
        let separator = dice.pick(&[",", ";", "\t"]);
        let upper = Some(
            self.upper
                .iter()
                .cloned()
                .pad_using(header.len(), |_| String::new())
                .collect_vec(),
        );
        let rows = upper
            .filter(|_| !self.upper.is_empty())
            .into_iter()
            .chain([header])
            .chain(body);
        format!(
            "{}{}\n",
            dice.pick(&["", "", "Who has what\n\n"]),
            rows.map(|row| row.join(separator)).join("\n")
        )
    }
}

fn roles(dice: &mut Dice) -> Written {
    let roles = dice.some(
        &[
            "Manager",
            "Viewer",
            "Night crew",
            "Approver",
            "Read only",
            "Owner",
            "Kasse",
        ],
        2,
    );
    let resources = dice.some(
        &[
            "Invoices",
            "Payroll",
            "Work orders",
            "Users",
            "Lager",
            "Reports",
        ],
        2,
    );
    let actions = dice.some(&["View", "Create", "Edit", "Delete", "Export"], 2);
    let (yes, no) = dice.pick(&MARKS);
    let key = |(resource, action): &(&str, &str)| {
        format!("{resource}.{action}")
            .to_lowercase()
            .replace(' ', "-")
    };
    let permissions = iproduct!(resources.clone(), actions.clone()).collect_vec();
    // Each role has a yes, since a column of nothing but X cannot be told from one of nothing but
    // x.
    let mut cell = |index: usize| {
        if index == 0 {
            yes
        } else {
            dice.pick(&[yes, yes, no, no, no, "Own only"])
        }
    };
    let cells = roles
        .iter()
        .map(|_| (0..permissions.len()).map(&mut cell).collect_vec())
        .collect_vec();
    let at = |role: usize, resource: usize, action: usize| {
        cells[role][resource * actions.len() + action]
    };
    let triples = iproduct!(0..roles.len(), 0..permissions.len()).collect_vec();
    let pairs = iproduct!(0..roles.len(), 0..resources.len()).collect_vec();

    let mut table = Written {
        marks: vec![(yes, "yes"), (no, "no")],
        ..Written::default()
    };
    // The row in which a role's cell for a permission stands.
    let row_of: &dyn Fn(usize, usize) -> usize = match dice.below(7) {
        shape @ (0 | 1) => {
            if shape == 0 {
                table.add(
                    dice.pick(&["Permission", "Key", "", "Task", "Droit"]),
                    ColumnField::Permission,
                    permissions.iter().map(key),
                );
            } else {
                table.add(
                    dice.pick(&["Module", "Resource", "Area"]),
                    ColumnField::Resource,
                    permissions.iter().map(|it| it.0),
                );
                table.add(
                    dice.pick(&["Action", "Operation", "Permission"]),
                    ColumnField::Action,
                    permissions.iter().map(|it| it.1),
                );
            }
            roles
                .iter()
                .zip(&cells)
                .for_each(|(role, cells)| table.add(role, ColumnField::RoleColumn, cells));
            &|_, permission| permission
        }
        2 => {
            table.add(
                dice.pick(&["Role", "", "Profil"]),
                ColumnField::Role,
                &roles,
            );
            for (index, permission) in permissions.iter().enumerate() {
                table.add(
                    &key(permission),
                    ColumnField::PermissionColumn,
                    cells.iter().map(|cells| cells[index]),
                );
            }
            &|role, _| role
        }
        3 => {
            table.add(
                dice.pick(&["Feature", "Module", ""]),
                ColumnField::Resource,
                &resources,
            );
            table.upper.push(String::new());
            for (role, action) in iproduct!(0..roles.len(), 0..actions.len()) {
                table.upper.push(if action == 0 {
                    roles[role].into()
                } else {
                    String::new()
                });
                table.add(
                    actions[action],
                    ColumnField::ActionColumn,
                    (0..resources.len()).map(|resource| at(role, resource, action)),
                );
            }
            &|_, permission| permission / actions.len()
        }
        4 => {
            table.add(
                "Role",
                ColumnField::Role,
                pairs.iter().map(|pair| roles[pair.0]),
            );
            table.add(
                dice.pick(&["Feature", "Module", "Resource"]),
                ColumnField::Resource,
                pairs.iter().map(|pair| resources[pair.1]),
            );
            for (index, action) in actions.iter().enumerate() {
                table.add(
                    action,
                    ColumnField::ActionColumn,
                    pairs.iter().map(|pair| at(pair.0, pair.1, index)),
                );
            }
            &|role, permission| role * resources.len() + permission / actions.len()
        }
        shape => {
            table.add(
                "Role",
                ColumnField::Role,
                triples.iter().map(|it| roles[it.0]),
            );
            if shape == 5 {
                table.add(
                    "Permission",
                    ColumnField::Permission,
                    triples.iter().map(|it| key(&permissions[it.1])),
                );
            } else {
                table.add(
                    "Resource",
                    ColumnField::Resource,
                    triples.iter().map(|it| permissions[it.1].0),
                );
                table.add(
                    "Action",
                    ColumnField::Action,
                    triples.iter().map(|it| permissions[it.1].1),
                );
            }
            let heading = dice.pick(&[
                "Allowed",
                "Permitted",
                "Access",
                "Type",
                "Zugriff",
                "Ruhusa",
            ]);
            table.add(
                heading,
                ColumnField::Allowed,
                triples.iter().map(|it| cells[it.0][it.1]),
            );
            &|role, permission| role * permissions.len() + permission
        }
    };
    // Without the rows that have its empty cells, a ✗ could only be a no.
    let is_filtered = table.upper.is_empty() && yes != "✗";
    let stays = if is_filtered {
        table.add_filter(dice)
    } else {
        vec![true; table.columns[0].2.len()]
    };
    if table.upper.is_empty() {
        table.add_harmless(
            dice,
            &[
                ("Notes", ["Ask Kim first", ""]),
                ("Created", ["2020-01-06", "2021-03-04"]),
            ],
        );
    }
    let has_role_rows = table.columns[0].1 == ColumnField::Role;
    for (index, role) in roles.iter().enumerate() {
        let kept = (0..permissions.len())
            .filter(|permission| stays[row_of(index, *permission)])
            .collect_vec();
        let held = kept
            .iter()
            .filter_map(|permission| match cells[index][*permission] {
                "Own only" => Some(format!("{}?own", key(&permissions[*permission]))),
                cell => (cell == yes).then(|| key(&permissions[*permission])),
            });
        let line = format!(
            "{}: {}",
            role.to_lowercase().replace(' ', "-"),
            held.sorted().join(" ")
        );
        table
            .expected
            .extend((!has_role_rows || !kept.is_empty()).then(|| line.trim_end().to_owned()));
    }
    table
}

fn members(dice: &mut Dice) -> Written {
    let people = dice.some(&["ana", "bo", "cy", "dee", "eli", "fay", "gus"], 4);
    // One row a role. The first two people are active and the third is not, so that both marks
    // occur.
    let rows = people.iter().enumerate().flat_map(|(index, id)| {
        let is_active = index < 2 || (index > 2 && dice.chance(2));
        dice.pick(&[&["reader"][..], &["cashier"], &["cashier", "reader"]])
            .iter()
            .map(move |role| (*id, is_active, *role))
    });
    let rows = rows.collect_vec();
    let mut table = Written::default();
    table.add(
        dice.pick(&["Email", "E-mail address", "Login", "Work email"]),
        ColumnField::Email,
        rows.iter().map(|row| format!("{}@x.org", row.0)),
    );
    table.add(
        dice.pick(&["Role", "Roles", "Perfil"]),
        ColumnField::Roles,
        rows.iter().map(|row| row.2),
    );
    let strange = dice.some(&STRANGE_HEADINGS, 4);
    let has_status = !dice.chance(4);
    if has_status {
        let statuses = [
            ("Active", "Terminated"),
            ("Aktiv", "Gesperrt"),
            ("在職", "退職"),
            ("Hai", "Amefukuzwa"),
            ("Current", "On leave"),
        ];
        let (field, known) = dice.pick(&[
            (ColumnField::Enabled, "Active"),
            (ColumnField::Blocked, "Disabled"),
            (ColumnField::Status, "Employment status"),
        ]);
        let (yes, no) = if field == ColumnField::Status {
            dice.pick(&statuses)
        } else {
            dice.pick(&MARKS)
        };
        // "Allow" under "Disabled" is not how anyone writes a yes.
        let (yes, no) = if (field, yes) == (ColumnField::Blocked, "Allow") {
            ("Yes", "No")
        } else {
            (yes, no)
        };
        table.marks = vec![
            (yes, "yes"),
            (if no.is_empty() { "(empty)" } else { no }, "no"),
        ];
        let cells = rows.iter().map(|row| {
            if row.1 == (field != ColumnField::Blocked) {
                yes
            } else {
                no
            }
        });
        table.add(dice.pick(&[known, strange[0]]), field, cells);
    }
    let mut limit =
        |field: ColumnField, headings: &[&str], values: &[(&'static str, &'static str)]| {
            let cells = rows
                .iter()
                .map(|_| {
                    if dice.chance(2) {
                        dice.pick(values)
                    } else {
                        ("", "")
                    }
                })
                .collect_vec();
            if !dice.chance(3) {
                return vec![""; rows.len()];
            }
            table.add(dice.pick(headings), field, cells.iter().map(|cell| cell.0));
            cells.into_iter().map(|cell| cell.1).collect()
        };
    let places = limit(
        ColumnField::Place,
        &["Site", "Warehouse", strange[1]],
        &[("North", "@site:north"), ("site:south", "@site:south")],
    );
    let starts = limit(
        ColumnField::From,
        &["Start date", "Valid from", strange[2]],
        &[
            ("2031-02-03", "from 2031-02-03"),
            ("25.1.2031", "from 2031-01-25"),
        ],
    );
    let ends = limit(
        ColumnField::Until,
        &["Termination date", "Expires", strange[3]],
        &[
            ("30 June 2032", "until 2032-06-30"),
            ("12/25/2032", "until 2032-12-25"),
        ],
    );
    let harmless = [
        ("Phone", ["555 0100", ""]),
        ("Job title", ["Cashier", "Owner"]),
        ("Last sign-in", ["2029-01-02", "Never"]),
        ("Department", ["Sales", "Stock"]),
    ];
    table.add_harmless(dice, &harmless);
    for (id, own) in &rows.iter().enumerate().chunk_by(|(_, row)| row.0) {
        let own = own.collect_vec();
        let roles = own.iter().map(|(index, row)| {
            let dates = [starts[*index], ends[*index]]
                .into_iter()
                .filter(|date| !date.is_empty())
                .join(" ");
            format!(
                "{}{}{}",
                row.2,
                places[*index],
                if dates.is_empty() {
                    dates
                } else {
                    format!(" ({dates})")
                }
            )
        });
        let status = (has_status && !own[0].1.1).then(|| "suspended".to_owned());
        table.expected.push(format!(
            "{id}@x.org: {}",
            status.into_iter().chain(roles).join("; ")
        ));
    }
    // The order of a list's columns means nothing.
    let turn = dice.below(table.columns.len());
    table.columns.rotate_left(turn);
    table
}

fn grants(dice: &mut Dice) -> Written {
    let keys = ["invoice.delete", "invoice.read", "invoice.refund"];
    let allows = [true, dice.chance(2), false];
    let mut table = Written::default();
    table.add(
        dice.pick(&["Member", "User", "Email"]),
        ColumnField::Member,
        ["ines@x.org"; 3],
    );
    table.add("Permission", ColumnField::Permission, keys);
    let (yes, no) = dice.pick(
        &MARKS
            .into_iter()
            .filter(|(_, no)| !no.is_empty())
            .collect_vec(),
    );
    table.marks = vec![(yes, "yes"), (no, "no")];
    table.add(
        dice.pick(&["Allowed", "Type", "Wirkung", "Ruhusa"]),
        ColumnField::Allowed,
        allows.map(|allows| if allows { yes } else { no }),
    );
    let (has_place, has_end) = (dice.chance(2), dice.chance(2));
    if has_place {
        table.add(
            dice.pick(&["At", "Warehouse", "Lager", "倉庫"]),
            ColumnField::Place,
            ["North", "", ""],
        );
    }
    if has_end {
        table.add(
            dice.pick(&["Until", "Good till", "Bis", "Tarehe"]),
            ColumnField::Until,
            ["31.12.2031", "", ""],
        );
    }
    let stays = table.add_filter(dice);
    table.add_harmless(
        dice,
        &[
            ("Approved by", ["Root", "Kim"]),
            ("Created", ["2020-01-06", ""]),
        ],
    );
    let direct = (0..3).filter(|row| stays[*row]).map(|row| {
        let limits = [(has_place, "@site:north"), (has_end, " for a time")]
            .map(|(has, text)| if has && row == 0 { text } else { "" });
        format!(
            "{} {}{}",
            if allows[row] { "allow" } else { "deny" },
            keys[row],
            limits.concat()
        )
    });
    table.expected = vec![format!("ines (Inês Paz): reader; {}", direct.format("; "))];
    table
}

/// Answers each question as the table's writer would. Returns whether there was one.
fn answer(table: &Written, subject: TableKind, text: &str, answers: &mut Answers) -> bool {
    let (org, decoded) = (
        organization(),
        decode(subject, text.as_bytes(), None).unwrap(),
    );
    let layout =
        settle(&decoded, answers, &org, now()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    for question in &layout.questions {
        let columns = match &question.topic {
            QuestionTopic::Column(column, _) => vec![*column],
            QuestionTopic::Which(_, columns) => columns.clone(),
            QuestionTopic::Missing(_) => (0..table.columns.len()).collect(),
            QuestionTopic::Mark(index) => {
                let mark = &layout.marks.all()[*index];
                let meaning = table
                    .marks
                    .iter()
                    .find(|(text, _)| text.eq_ignore_ascii_case(mark.name()))
                    .map(|(_, meaning)| *meaning);
                match meaning.filter(|_| table.columns[mark.first_column].1 != ColumnField::UseRow)
                {
                    Some(meaning) => answers.marks.push(MarkAnswer {
                        column: Some(mark.group),
                        mark: mark.name().into(),
                        meaning: meaning.into(),
                    }),
                    None if layout.field(mark.first_column) == ColumnField::UseRow => {
                        answers.marks.push(MarkAnswer {
                            column: Some(mark.group),
                            mark: mark.name().into(),
                            meaning: "no".into(),
                        });
                    }
                    None => answers.columns.push((
                        ColumnRef::At(mark.first_column),
                        table.columns[mark.first_column].1,
                    )),
                }
                continue;
            }
            _ => panic!("{}\n{text}", question.text),
        };
        answers.columns.extend(
            columns
                .into_iter()
                .map(|column| (ColumnRef::At(column), table.columns[column].1)),
        );
    }
    !layout.questions.is_empty()
}

fn is_exact_or_asks(subject: TableKind, cases: u32, write: fn(&mut Dice) -> Written) {
    let unasked = Cell::new(0);
    check(cases, vec(any::<u16>(), 200), |throws| {
        let mut dice = Dice(throws.into_iter());
        let table = write(&mut dice);
        let (text, mut answers) = (table.text(&mut dice), Answers::default());
        let rounds = (0..5)
            .take_while(|_| answer(&table, subject, &text, &mut answers))
            .count();
        unasked.set(unasked.get() + u32::from(rounds == 0));
        let (changed, ..) = run(&organization(), subject, &text, &answers)
            .unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(
            changed,
            table.expected.iter().cloned().sorted().collect_vec(),
            "after {rounds} rounds of questions\n{text}"
        );
    });
    assert!(
        unasked.get() > cases / 50,
        "only {} tables needed no question",
        unasked.get()
    );
}

#[test]
fn random_roles_import_exactly_or_raise_a_question() {
    is_exact_or_asks(TableKind::Roles, 400, roles);
}

#[test]
fn random_members_import_exactly_or_raise_a_question() {
    is_exact_or_asks(TableKind::Members, 200, members);
}

#[test]
fn random_grants_import_exactly_or_raise_a_question() {
    is_exact_or_asks(TableKind::Grants, 150, grants);
}

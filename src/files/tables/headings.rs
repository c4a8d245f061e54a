//! Finding a sheet's header, and guessing from headings and values what each column holds.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{
    Field, Subject,
    cells::dates,
    changes::{grants, matrix, members},
    sheet::{Row, Sheet},
};
use crate::model::Organization;

/// A header is looked for in this many rows.
pub const DEEPEST_HEADER: usize = 30;

/// So many rows are enough to tell what kind of value a column has.
const SAMPLE: usize = 2000;

/// Names under which directories keep a sign-in name, which is often an email.
const LOGINS: [&str; 9] =
    ["userprincipalname", "upn", "username", "login", "signinname", "user", "member", "account", "contact"];

/// An email under such a heading is not the member's own.
const OTHERS: [&str; 10] =
    ["manager", "supervisor", "sponsor", "approv", "recovery", "owner", "by", "reportsto", "proxy", "boss"];

pub fn fold(text: &str) -> String {
    deunicode::deunicode(text).chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// What a heading may go by, best first. Entra writes `User name [userPrincipalName] Required`, Okta `profile.email`.
fn spellings(heading: &str) -> Vec<String> {
    if heading.len() > 200 {
        return Vec::new();
    }
    let heading = heading.to_lowercase();
    let (outer, inner) = heading.split_once(['[', '(']).unwrap_or((&heading, ""));
    let outer =
        ["user.", "profile.", "profile_"].iter().fold(outer, |rest, prefix| rest.strip_prefix(prefix).unwrap_or(rest));
    let inner = inner.split_once('[').map_or(inner, |(_, bracketed)| bracketed).split([']', ')']).next();
    // "Block sign in (Yes/No) [accountEnabled]" means the opposite of what its brackets say.
    let inner = inner.filter(|_| heading.contains('[') && Field::Blocked.rank(&fold(outer)).is_none()).map(fold);
    [fold(outer)].into_iter().chain(inner).filter(|spelling| !spelling.is_empty()).collect()
}

fn rank(field: Field, heading: &str) -> Option<usize> {
    spellings(heading).iter().find_map(|spelling| field.rank(spelling))
}

fn goes_by(heading: &str, names: &[&str]) -> bool {
    spellings(heading).iter().any(|spelling| names.contains(&spelling.as_str()))
}

pub fn is_secret(heading: &str) -> bool {
    let folded = fold(heading);
    ["password", "passwort", "passwd", "passphrase", "pwd", "secret", "motdepasse"]
        .iter()
        .any(|word| folded.contains(word))
}

/// The index and merit of the row that names the most fields, the one that identifies a row among them.
pub fn find_header(sheet: &Sheet, subject: Subject) -> Option<(usize, usize)> {
    let merit = |row: &Row| {
        let headings = || row.filled().take(200).map(|(_, text)| text);
        let names = |field: Field| headings().any(|heading| rank(field, heading).is_some());
        let is_header = match subject {
            Subject::Members => {
                let is_email = |heading: &str| {
                    !heading.contains('@') && (goes_by(heading, &LOGINS) || fold(heading).contains("mail"))
                };
                names(Field::Id) || names(Field::Email) || headings().any(is_email)
            }
            Subject::Roles | Subject::Grants => names(Field::Permission) && row.cells.len() > 1,
        };
        is_header.then(|| (subject.fields().iter().filter(|field| names(**field)).count(), row.cells.len().min(2)))
    };
    let top = sheet.rows.iter().take(DEEPEST_HEADER).enumerate();
    // A row of a matrix can look like a header, as for the permission "Action", but it comes later and has marks.
    let top = top.filter(|(_, row)| subject != Subject::Roles || !has_marks(row));
    let best = top.filter_map(|(index, row)| Some((index, merit(row)?))).rev().max_by_key(|(_, merit)| *merit);
    let named = best.map(|(index, (fields, cells))| (index, 1 + 2 * fields + cells));
    named.or_else(|| (subject == Subject::Roles).then(|| unnamed_matrix(sheet))?.map(|index| (index, 0)))
}

pub fn has_marks(row: &Row) -> bool {
    let marks = row.filled().skip(1).filter(|(_, text)| matrix::mark(text).is_some()).count();
    marks > 0 && 2 * marks >= row.cells.len() - 1
}

/// A matrix whose corner is blank, or says something like "Task".
fn unnamed_matrix(sheet: &Sheet) -> Option<usize> {
    let first_marks = sheet.rows.iter().take(DEEPEST_HEADER).position(has_marks)?;
    let first_column = sheet.rows[first_marks].cells[0].0;
    sheet.rows[..first_marks].iter().rposition(|row| row.filled().any(|(column, _)| column > first_column))
}

/// What the columns hold, as far as that is known, and where it is in doubt.
pub struct Guess<'a> {
    pub header: &'a Row,
    pub body: &'a [Row],
    pub fields: BTreeMap<usize, Field>,
    /// A field with the columns that could hold it. `Unused` stands for a column that may limit access, and is not read.
    pub doubts: Vec<(Field, Vec<usize>)>,
}

impl<'a> Guess<'a> {
    /// Fills in what has not been chosen.
    pub fn complete(&mut self, subject: Subject, org: &Organization) {
        match subject {
            Subject::Members => self.members(),
            Subject::Grants => self.grants(),
            Subject::Roles => self.roles(org),
        }
        let limits: &[&str] = match subject {
            Subject::Members => &[],
            Subject::Grants => {
                &["valid", "duration", "period", "expir", "condition", "restrict", "limit", "status", "state", "active"]
            }
            Subject::Roles => &["restrict", "limit", "only", "except", "scope", "status"],
        };
        let is_place = |text: &str| {
            org.resources.values().any(|it| {
                [it.reference.as_str(), it.reference.id(), &it.name].iter().any(|name| name.eq_ignore_ascii_case(text))
            })
        };
        let may_limit = |(column, heading): &(usize, &str)| {
            let Some(first) = self.values(*column).next() else { return false };
            limits.iter().any(|word| fold(heading).contains(word))
                || (goes_by(
                    heading,
                    &["site", "sites", "location", "locations", "project", "projects", "client", "place"],
                ) && is_place(first))
        };
        let is_asked = |column: &usize| self.doubts.iter().any(|(_, columns)| columns.contains(column));
        let unread =
            self.free().filter(may_limit).map(|(column, _)| column).filter(|column| !is_asked(column)).collect_vec();
        self.doubts.extend(unread.into_iter().map(|column| (Field::Unused, vec![column])));
    }

    fn has(&self, field: Field) -> bool {
        self.fields.values().any(|known| *known == field)
    }

    fn free(&self) -> impl Iterator<Item = (usize, &'a str)> {
        self.header.filled().filter(|(column, _)| !self.fields.contains_key(column))
    }

    fn values(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.body.iter().map(move |row| row.get(column)).filter(|text| !text.is_empty()).take(SAMPLE)
    }

    fn mostly(&self, column: usize, fits: impl Fn(&str) -> bool) -> bool {
        2 * self.values(column).filter(|text| fits(text)).count() > self.values(column).count()
    }

    /// Takes the one of `columns`. Empty ones and repeats do not count as rivals.
    fn take(&mut self, field: Field, columns: Vec<usize>) {
        let Some(&first) = columns.first().filter(|_| !self.has(field)) else { return };
        let filled = columns.into_iter().filter(|column| self.values(*column).next().is_some()).collect_vec();
        let agree = |a: &usize, b: &usize| self.body.iter().all(|row| row.get(*a).eq_ignore_ascii_case(row.get(*b)));
        if filled.iter().tuple_windows().all(|(a, b)| agree(a, b)) {
            self.fields.insert(filled.first().copied().unwrap_or(first), field);
        } else {
            self.doubts.push((field, filled));
        }
    }

    fn best(&self, field: Field) -> Vec<usize> {
        let ranked = self.free().filter_map(|(column, heading)| Some((rank(field, heading)?, column)));
        // Google's "New Status" is empty in an export, and its "Status" is not.
        let ranked = ranked.min_set_by_key(|(rank, column)| (self.values(*column).next().is_none(), *rank));
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    fn by_heading(&mut self, fields: &[Field]) {
        fields.iter().for_each(|field| self.take(*field, self.best(*field)));
    }

    fn named(&self, names: &[&str]) -> Vec<usize> {
        self.free().filter(|(_, heading)| goes_by(heading, names)).map(|(column, _)| column).collect()
    }

    fn members(&mut self) {
        let has = |names: &[&str]| self.header.filled().any(|(_, heading)| goes_by(heading, names));
        let is_google = self.header.filled().any(|(_, heading)| fold(heading) == "emailaddressrequired");
        let is_microsoft = has(&["userprincipalname"]) || (has(&["username"]) && has(&["alternateemailaddress"]));
        let is_okta = has(&["login"]) && (has(&["firstname"]) || has(&["fullname"])) && has(&["email", "primaryemail"]);
        let is_okta =
            is_okta || has(&["secondemail"]) || (has(&["primaryemail"]) && has(&["username", "personusername"]));
        if is_google || is_microsoft || is_okta {
            // A directory's own ids are not what applications send.
            self.fields.extend(self.best(Field::Id).into_iter().map(|column| (column, Field::Unused)).collect_vec());
            let (is_chosen, principal) = (self.has(Field::Email), self.named(&["userprincipalname"]));
            let logins = if principal.is_empty() { self.named(&["username", "login"]) } else { principal };
            self.take(Field::Email, self.best(Field::Email));
            if is_microsoft && !is_chosen {
                self.take(if self.has(Field::Email) { Field::SpareEmail } else { Field::Email }, logins.clone());
            }
            self.take(Field::Email, logins);
        } else {
            self.take(Field::Email, self.could_be_email());
        }
        let rivals = self.doubts.iter().flat_map(|(_, columns)| columns).map(|column| (*column, Field::Unused));
        self.fields.extend(rivals.collect_vec());
        // "State" is as often a place.
        let is_status = |(column, heading): &(usize, &str)| {
            rank(Field::Status, heading).is_none()
                && ["status", "state"].iter().any(|word| fold(heading).contains(word))
                && self.mostly(*column, |text| matrix::mark(text).is_none() && members::read_status(text).is_ok())
        };
        if self.best(Field::Status).is_empty() && !(is_google || is_microsoft || is_okta) {
            self.take(Field::Status, self.free().filter(is_status).map(|(column, _)| column).collect());
        }
        let names = self.best(Field::Name).into_iter().filter(|column| !self.is_login(*column)).collect();
        self.take(Field::Name, names);
        let rest = Subject::Members.fields().iter().filter(|field| !matches!(field, Field::Email | Field::Name));
        self.by_heading(&rest.copied().collect_vec());
    }

    fn is_login(&self, column: usize) -> bool {
        goes_by(self.header.get(column), &LOGINS) && self.mostly(column, |text| text.contains('@'))
    }

    fn could_be_email(&self) -> Vec<usize> {
        let could_be = |(column, heading): &(usize, &str)| {
            let folded = fold(heading);
            let is_own = folded.contains("mail") && !OTHERS.iter().any(|word| folded.contains(word));
            rank(Field::Email, heading).is_some()
                || self.is_login(*column)
                || (is_own && self.mostly(*column, |text| text.contains('@')))
        };
        let columns = self.free().filter(could_be).collect_vec();
        let primary = columns.iter().find(|(_, heading)| rank(Field::Email, heading) == Some(0));
        primary.map_or_else(|| columns.iter().map(|(column, _)| *column).collect(), |(column, _)| vec![*column])
    }

    fn grants(&mut self) {
        // "Type" and "Action" can mean much, so the values decide.
        let effects = self
            .free()
            .map(|(column, _)| column)
            .filter(|column| self.mostly(*column, |text| grants::effect(text).is_ok()));
        self.take(Field::Effect, effects.collect());
        let marks = self
            .best(Field::Allowed)
            .into_iter()
            .filter(|column| !self.mostly(*column, |text| matrix::mark(text).is_none()));
        self.take(Field::Allowed, marks.collect());
        self.by_heading(
            &Subject::Grants.fields().iter().copied().filter(|field| *field != Field::Allowed).collect_vec(),
        );
        // An end date that went unread would make a grant last for ever.
        let dated =
            self.free().map(|(column, _)| column).filter(|column| self.mostly(*column, dates::is_date)).collect_vec();
        let unread = [Field::Until, Field::From].into_iter().find(|field| !self.has(*field));
        if let Some(field) = unread.filter(|_| !dated.is_empty() && self.doubts.is_empty()) {
            self.doubts.push((field, dated));
        }
    }

    fn roles(&mut self, org: &Organization) {
        use Field::*;
        let holds_marks = |guess: &Self, column: usize| guess.mostly(column, |text| matrix::is_cell(text, org));
        // The first of two alike is the field. The second is a role that has that name.
        for field in [Permission, Role, Module, PermissionName, Description, Flags] {
            let columns = self.best(field).into_iter().filter(|column| !holds_marks(self, *column));
            self.take(field, columns.take(1).collect());
        }
        if !self.has(Permission) {
            let first = self.body.iter().find(|row| has_marks(row)).map(|row| row.cells[0].0);
            self.take(Permission, first.filter(|column| !self.fields.contains_key(column)).into_iter().collect());
        }
        if self.has(Role) {
            return self.by_heading(&[
                Dangerous,
                Condition,
                Allowed,
                Denied,
                RoleName,
                RoleDescription,
                Includes,
                FullAccess,
                HeldAt,
                Confine,
                Plugin,
                Console,
                Manages,
            ]);
        }
        let is_role = |heading: &str| {
            org.roles.values().any(|role| [&role.key, &role.name].iter().any(|it| it.eq_ignore_ascii_case(heading)))
        };
        for (column, heading) in self.free().collect_vec() {
            let is_aside = heading == "#"
                || goes_by(
                    heading,
                    &["no", "nr", "id", "note", "notes", "comment", "comments", "remarks", "total", "count", "shared"],
                );
            let is_text =
                || self.values(column).next().is_some() && !self.values(column).any(|text| matrix::is_cell(text, org));
            let field = match () {
                () if is_role(heading) => RoleColumn,
                () if rank(Dangerous, heading).is_some() && !self.has(Dangerous) => Dangerous,
                () if is_aside || is_text() => Unused,
                () => RoleColumn,
            };
            self.fields.insert(column, field);
        }
    }
}

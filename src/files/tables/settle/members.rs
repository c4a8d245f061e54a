//! The columns of a list of members.

use jiff::{Timestamp, tz::TimeZone};

use super::columns::Columns;
use crate::{
    files::tables::{
        cells::{
            dates::{self, DateOrder},
            directory,
        },
        profile::ValueKind,
        vocabulary::{
            ColumnField,
            columns::{is_about_status, is_harmless},
            headings::{LOGINS, goes_by, rank},
            signs::sign,
            statuses::status,
            vendors::Vendor,
            words::{Words, fold},
        },
    },
    model::{email, time::Edge},
};

/// An email under such a heading is not the member's own.
static OTHERS: Words =
    Words::new("manager supervisor sponsor approv recovery owner by reportsto proxy boss");

static HIRED: Words = Words::new(
    "hired hire-date date-hired date-of-hire hired-on employee-hire-date original-hire-date joined joined-on joined-at \
     join-date joining-date date-joined date-of-joining member-since employed-since eintritt eintrittsdatum",
);

pub(super) fn guess(columns: &mut Columns<'_>, now: Timestamp) {
    use ColumnField::{Email, FirstName, Groups, Id, LastName, MemberOf, Name, Roles, Scopes};
    match columns.outline.vendor {
        Some(vendor) => from_directory(columns, vendor),
        None if columns.outline.header.number == 0 => {
            let emails = columns
                .free_where(|column| columns.profile.mostly(column, |text| text.contains('@')));
            columns.take(Email, emails);
        }
        None => columns.take(Email, could_be_email(columns)),
    }
    columns.take(
        Name,
        columns.best_where(Name, |column| !is_login(columns, column)),
    );
    if columns.outline.header.number == 0 && columns.profile.columns().count() == 2 {
        let is_name = |text: &str| text.contains(' ') && email::read(text).is_err();
        let is_text = |column: usize| {
            matches!(
                columns.profile.kind(column),
                ValueKind::Text | ValueKind::Labels
            )
        };
        columns.take(
            Name,
            columns.free_where(|column| is_text(column) && columns.profile.mostly(column, is_name)),
        );
    }
    statuses(columns);
    starts_and_ends(columns, now);
    let is_distinguished =
        |text: &str| text.to_lowercase().contains("cn=") || directory::is_unjoined_list(text);
    let from_directory = |column: usize| {
        columns.outline.vendor == Some(Vendor::ActiveDirectory)
            || columns.profile.values(column).any(is_distinguished)
    };
    columns.take(
        MemberOf,
        columns
            .named(&["memberof"])
            .into_iter()
            .filter(|column| from_directory(*column))
            .collect(),
    );
    columns.by_heading(&[
        Id,
        FirstName,
        LastName,
        Roles,
        Groups,
        Scopes,
        ColumnField::Kind,
    ]);
    columns.require(&[Email, Id], "the members' emails or ids");
}

fn from_directory(columns: &mut Columns<'_>, vendor: Vendor) {
    // A directory's own ids are not what applications send.
    columns.take(ColumnField::Unused, columns.best(ColumnField::Id));
    let (is_chosen, principal) = (
        columns.has(ColumnField::Email),
        columns.named(&["userprincipalname"]),
    );
    let logins = if principal.is_empty() {
        columns.named(&["username", "login"])
    } else {
        principal
    };
    // PowerShell has both `mail` and its copy `EmailAddress`.
    columns.take(ColumnField::Email, columns.best(ColumnField::Email));
    if matches!(vendor, Vendor::Microsoft | Vendor::ActiveDirectory) && !is_chosen {
        columns.take(
            if columns.has(ColumnField::Email) {
                ColumnField::SpareEmail
            } else {
                ColumnField::Email
            },
            logins.clone(),
        );
    }
    columns.take(ColumnField::Email, logins);
    // Slack's display name is a handle, and Active Directory's `Name` is that of the entry.
    let full_name = match vendor {
        Vendor::Slack => columns.named(&["fullname"]),
        Vendor::ActiveDirectory => columns.named(&["displayname"]),
        _ => Vec::new(),
    };
    columns.take(
        ColumnField::Name,
        full_name
            .into_iter()
            .filter(|column| !columns.profile.is_empty(*column))
            .collect(),
    );
    if vendor == Vendor::ActiveDirectory && !columns.named(&["accountexpires"]).is_empty() {
        // It is the same instant again, in the language of the machine that exported it.
        columns.take(
            ColumnField::Unused,
            columns.named(&["accountexpirationdate"]),
        );
    }
}

fn is_login(columns: &Columns<'_>, column: usize) -> bool {
    goes_by(columns.heading(column), &LOGINS)
        && columns.profile.mostly(column, |text| text.contains('@'))
}

fn could_be_email(columns: &Columns<'_>) -> Vec<usize> {
    let holds_emails = |column: usize| columns.profile.mostly(column, |text| text.contains('@'));
    let is_own = |column: usize| !OTHERS.occur_in(columns.heading(column)) && holds_emails(column);
    let found = columns.free_where(|column| {
        let heading = columns.heading(column);
        rank(ColumnField::Email, heading).is_some()
            || is_login(columns, column)
            || (fold(heading).contains("mail") && is_own(column))
    });
    let primary = found
        .iter()
        .find(|column| rank(ColumnField::Email, columns.heading(**column)) == Some(0));
    primary.map_or_else(|| found.clone(), |column| vec![*column])
}

fn statuses(columns: &mut Columns<'_>) {
    let profile = columns.profile;
    let is_known_to_vendor = |column: usize| {
        columns
            .outline
            .vendor
            .is_some_and(|vendor| vendor.knows(columns.heading(column)))
    };
    // "State" is as often a place, and "MFA status" is not the member's.
    let is_status = |column: usize| {
        let heading = columns.heading(column);
        (is_about_status(heading) || fold(heading).ends_with("state"))
            && rank(ColumnField::Status, heading).is_none()
            && !is_harmless(heading)
            && !is_known_to_vendor(column)
            && profile.mostly(column, |text| {
                sign(text).is_none() && status(text).is_some()
            })
    };
    let named = columns.best(ColumnField::Status);
    // Google's "New Status" is filled in to change a member's status, and then outdates their
    // "Status".
    let is_new = named
        .iter()
        .any(|column| rank(ColumnField::Status, columns.heading(*column)) == Some(0));
    let found = columns.free_where(|column| {
        is_status(column) || rank(ColumnField::Status, columns.heading(column)).is_some()
    });
    let is_overruled = |column: &usize| {
        is_new
            && !named.contains(column)
            && profile
                .values(*column)
                .all(|text| status(text) == Some(crate::model::Status::Active))
    };
    columns.take(
        ColumnField::Status,
        found
            .into_iter()
            .filter(|column| !is_overruled(column))
            .collect(),
    );
    for field in [
        ColumnField::Enabled,
        ColumnField::Blocked,
        ColumnField::Deleted,
    ] {
        // "Terminated" heads a column of dates as often as one of yes and no.
        let is_dated = |column: usize| {
            field != ColumnField::Deleted && profile.mostly(column, dates::resembles_date)
        };
        columns.take(
            field,
            columns.free_where(|column| {
                rank(field, columns.heading(column)).is_some() && !is_dated(column)
            }),
        );
    }
    columns.by_heading(&[ColumnField::AccountControl]);
}

fn starts_and_ends(columns: &mut Columns<'_>, now: Timestamp) {
    let profile = columns.profile;
    let is_named = |columns: &Columns<'_>, field: ColumnField, column: usize| {
        rank(field, columns.heading(column)).is_some()
    };
    columns.by_heading(&[ColumnField::Expires]);
    let is_end = |column: usize| {
        is_named(columns, ColumnField::Until, column)
            || (is_named(columns, ColumnField::Blocked, column)
                && profile.mostly(column, dates::is_date))
    };
    columns.take(ColumnField::Until, columns.free_where(is_end));
    let is_start = |column: usize| {
        is_named(columns, ColumnField::From, column)
            && profile.mostly(column, |text| {
                dates::is_date(text) || text.len() == 5 && text.parse::<u32>().is_ok()
            })
    };
    columns.take(ColumnField::From, columns.free_where(is_start));
    // The day on which someone was hired matters only while it is still to come.
    let has_passed = |text: &str| {
        let readings = [DateOrder::DayFirst, DateOrder::MonthFirst]
            .map(|order| dates::parse(text, Edge::From, Some(order), &TimeZone::UTC));
        let year_has_passed = || {
            text.split(|c: char| !c.is_ascii_digit()).all(|digits| {
                digits
                    .parse::<i16>()
                    .map_or(true, |year| year < TimeZone::UTC.to_datetime(now).year())
            })
        };
        if readings.iter().all(Result::is_err) {
            year_has_passed()
        } else {
            readings
                .into_iter()
                .flatten()
                .flatten()
                .all(|start| start <= now)
        }
    };
    for column in columns.free_where(|column| {
        HIRED.has(columns.heading(column)) || is_named(columns, ColumnField::From, column)
    }) {
        if profile.values(column).all(has_passed)
            && matches!(profile.kind(column), ValueKind::Dates)
        {
            columns.set(column, ColumnField::Unused);
        } else if profile.mostly(column, dates::is_date) {
            columns.set(column, ColumnField::From);
        }
    }
}

//! Tables out: CSV that Excel opens as it is, the matrix as a workbook, and the rows that import back.

use std::io::Write;

use anyhow::Context;
use itertools::Itertools;
use jiff::tz::TimeZone;
use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder, Workbook};

use super::cells::{
    dates,
    formulas::guarded,
    lists::{self, lists_of, or_none},
    matrix::{self as cell_text, matrix_cell},
    names::Names,
};
use crate::{
    engine::{Engine, console_access::Subject},
    error::Result,
    model::{Kind, Member, MemberKind, Role, time::Edge},
};

pub struct Csv<'a>(csv::Writer<&'a mut dyn Write>);

impl<'a> Csv<'a> {
    /// Without the byte-order mark, Excel takes UTF-8 for the system's code page.
    pub fn start(out: &'a mut dyn Write, headings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        out.write_all("\u{feff}".as_bytes()).context("the download stopped")?;
        let mut csv = Self(csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out));
        csv.row(headings).map(|()| csv)
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let written = cells.into_iter().try_for_each(|cell| self.0.write_field(guarded(cell.as_ref()).as_bytes()));
        Ok(written.and_then(|()| self.0.write_record(None::<&[u8]>)).context("the download stopped")?)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.0.flush().context("the download stopped")?)
    }
}

pub fn members(out: &mut dyn Write, members: &[&Member], with_scopes: bool, zone: &TimeZone) -> Result<()> {
    // A file that begins with "ID" is taken by Excel for another format.
    let headings = ["Email", "Name", "Id", "Kind", "Status", "Roles", "Groups", "Scopes"];
    let width = headings.len() - usize::from(!with_scopes);
    let mut csv = Csv::start(out, &headings[..width])?;
    for member in members {
        let [roles, groups, scopes] = &lists_of(member, zone);
        let kind = if member.kind == MemberKind::Service { "service" } else { "person" };
        let email = member.email.as_deref().unwrap_or_default();
        csv.row(&[email, &member.name, &member.id, kind, member.status.key(), roles, groups, scopes][..width])?;
    }
    csv.finish()
}

pub fn grants(out: &mut dyn Write, members: &[&Member], zone: &TimeZone) -> Result<()> {
    let mut csv =
        Csv::start(out, ["Member", "Name", "Permission", "Effect", "At", "ValidFrom", "ValidUntil", "Reason"])?;
    for (member, direct) in
        members.iter().flat_map(|member| member.overrides.iter().map(move |direct| (member, direct)))
    {
        let (from, until) =
            (dates::written(direct.from, Edge::From, zone), dates::written(direct.until, Edge::Until, zone));
        let place = direct.at.as_ref().map_or("", |place| place.as_str());
        csv.row([
            &member.id,
            &member.name,
            &direct.permission,
            direct.effect.key(),
            place,
            &from,
            &until,
            &direct.reason,
        ])?;
    }
    csv.finish()
}

/// One row for each permission that a role names itself, or one row without.
pub fn roles(out: &mut dyn Write, roles: &[&Role]) -> Result<()> {
    let headings = [
        "Role",
        "Role name",
        "Permission",
        "Condition",
        "Includes",
        "Full access",
        "Held at",
        "Confined to",
        "Plugin",
        "Role description",
        "Console actions",
        "Managed roles",
    ];
    let mut csv = Csv::start(out, headings)?;
    for role in roles {
        let conditional = role
            .when
            .iter()
            .flat_map(|(condition, keys)| keys.iter().map(move |key| (key.as_str(), condition.as_str())));
        let held = role
            .permissions
            .iter()
            .map(|key| (key.as_str(), ""))
            .chain(conditional)
            .sorted()
            .pad_using(1, |_| ("", ""));
        let (includes, all) = (lists::written(role.includes.iter().cloned()), if role.all { "yes" } else { "" });
        let [at, confine, plugin] =
            [&role.at, &role.confine, &role.plugin].map(|limit| limit.as_deref().unwrap_or_default());
        let [console, manages] =
            [&role.console, &role.manages].map(|keys| or_none(lists::written(keys.iter().cloned())));
        for (key, condition) in held {
            csv.row([
                &role.key,
                &role.name,
                key,
                condition,
                &includes,
                all,
                at,
                confine,
                plugin,
                &role.description,
                &console,
                &manages,
            ])?;
        }
    }
    csv.finish()
}

pub struct Matrix<'a> {
    pub engine: &'a Engine,
    pub roles: Vec<&'a Role>,
    pub bits: Vec<usize>,
    /// They follow the permissions.
    pub console: Vec<Subject<'a>>,
}

struct MatrixRow {
    is_dangerous: bool,
    cells: Vec<String>,
}

/// The columns before the roles.
const FIXED: [&str; 4] = ["Module", "Permission", "Permission name", "Flags"];

impl Matrix<'_> {
    /// A role goes by its name, unless that would not lead back to it.
    fn headings(&self) -> Vec<&str> {
        let names = Names::of(self.engine.org(), Kind::Role);
        let leads_back = |role: &Role| names.find(super::sheet::trimmed(&role.name)) == Ok(Some(&role.key));
        FIXED
            .into_iter()
            .chain(self.roles.iter().map(|role| if leads_back(role) { &*role.name } else { &role.key }))
            .collect()
    }

    fn permission_row(&self, bit: usize) -> MatrixRow {
        let permission = &*self.engine.org().permissions[bit];
        let flags =
            [("dangerous", permission.dangerous), ("shared", permission.shared)].into_iter().filter(|flag| flag.1);
        let fixed = [
            permission.module.clone(),
            permission.key.clone(),
            permission.name.clone(),
            flags.map(|flag| flag.0).join(" "),
        ];
        let marks = self.roles.iter().map(|role| matrix_cell(self.engine.cell(role, bit)));
        MatrixRow { is_dangerous: permission.dangerous, cells: fixed.into_iter().chain(marks).collect() }
    }

    fn console_row(&self, subject: Subject<'_>) -> MatrixRow {
        let is_dangerous = subject.is_dangerous();
        let flags = if is_dangerous { "dangerous" } else { "" };
        let fixed = ["Console access".into(), cell_text::console_label(subject), subject.name(), flags.into()];
        let marks = self.roles.iter().map(|role| cell_text::console_cell(self.engine, role, subject));
        MatrixRow { is_dangerous, cells: fixed.into_iter().chain(marks).collect() }
    }

    fn rows(&self) -> impl Iterator<Item = MatrixRow> {
        let permissions = self.bits.iter().map(|bit| self.permission_row(*bit));
        permissions.chain(self.console.iter().map(|subject| self.console_row(*subject)))
    }

    pub fn csv(&self, out: &mut dyn Write) -> Result<()> {
        let mut csv = Csv::start(out, self.headings())?;
        self.rows().try_for_each(|row| csv.row(row.cells))?;
        csv.finish()
    }

    /// Every cell is typed as text. It is guarded too, for whoever saves the workbook as CSV.
    pub fn workbook(&self) -> Result<Vec<u8>> {
        let text = Format::new().set_num_format("@");
        let heading = text
            .clone()
            .set_bold()
            .set_text_wrap()
            .set_background_color(Color::RGB(0xE8EAF2))
            .set_border_bottom(FormatBorder::Thin);
        let dangerous = text.clone().set_font_color(Color::RGB(0xB01C22)).set_background_color(Color::RGB(0xFDE8E8));
        let [heading, text, dangerous] =
            [heading, text, dangerous].map(|left| [left.clone(), left.set_align(FormatAlign::Center)]);
        let mut workbook = Workbook::new();
        let mut fill = || {
            let sheet = workbook.add_worksheet().set_name("Matrix")?;
            for (column, name) in (0..=u16::MAX).zip(self.headings()) {
                let width = [22, 34, 36, 12].get(usize::from(column)).copied().unwrap_or(17);
                let format = &heading[usize::from(usize::from(column) >= FIXED.len())];
                sheet.set_column_width(column, width)?.write_string_with_format(0, column, guarded(name), format)?;
            }
            for (row, MatrixRow { is_dangerous, cells }) in (1..).zip(self.rows()) {
                let formats = if is_dangerous { &dangerous } else { &text };
                if is_dangerous {
                    sheet.set_row_format(row, &formats[1])?;
                }
                for (column, cell) in (0..=u16::MAX).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
                    let format = &formats[usize::from(usize::from(column) >= FIXED.len())];
                    sheet.write_string_with_format(row, column, guarded(&cell), format)?;
                }
            }
            sheet.set_freeze_panes(1, 2)?.set_landscape().set_print_fit_to_pages(1, 0).set_repeat_rows(0, 0)?;
            workbook.save_to_buffer()
        };
        Ok(fill().context("the workbook could not be made")?)
    }
}

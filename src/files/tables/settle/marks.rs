//! The different marks of a table, and what each means.
//!
//! A mark is judged by its company. The cells of a matrix are one company, and every other column of marks is its own:
//! an x is a yes among empty cells, and a question beside ticks.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{answers::MarkAnswer, questions::Question};
use crate::{
    error::{Error, Result},
    files::tables::{
        cells::{conditions, lists, matrix::is_inherited, names::loosely},
        profile::Registry,
        sheet::{ABSENT, Row, is_formula_error, letters},
        vocabulary::{
            Field, Subject,
            signs::{self, Sign, sign},
            statuses,
            vendors::Vendor,
            words::Words,
        },
    },
    model::{Status, Test},
};

/// How an empty cell is called where it needs a meaning.
const EMPTY: &str = "(empty)";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkKind {
    /// Yes, no or a condition.
    Grid,
    YesOrNo,
    /// Yes is active, and no is suspended.
    Status,
    /// Yes is allow, and no is deny.
    Effect,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    Yes,
    No,
    Invited,
    /// The key of a stored condition.
    Condition(String),
    /// A condition to be created, with the mark as its label.
    NewCondition(Vec<Test>),
    /// The labels of stored conditions, or a cell marked as inherited, as an export writes them.
    AsWritten,
}

pub struct Mark {
    /// Empty for the empty cells of a column in which they could mean yes or no.
    pub text: String,
    pub kind: MarkKind,
    /// The first column of its company, by which an answer tells it from the same text elsewhere.
    pub company: usize,
    pub first_column: usize,
    pub count: usize,
    /// The first few that have it.
    pub rows: Vec<usize>,
    /// `None` while it is a question.
    pub meaning: Option<Meaning>,
    pub is_answered: bool,
    /// Why it is not certain. It is empty if it is.
    doubt: String,
}

struct Company {
    field: Field,
    kind: MarkKind,
    columns: Vec<usize>,
    has_empty_cells: bool,
    /// The index of each mark, by its text as it stands and in lower case.
    marks: HashMap<String, usize>,
}

#[derive(Default)]
pub struct Marks {
    all: Vec<Mark>,
    companies: Vec<Company>,
    company_of: HashMap<usize, usize>,
}

impl MarkKind {
    fn of(field: Field, subject: Subject) -> Option<Self> {
        use Field::*;
        Some(match field {
            RoleColumn | PermissionColumn | ActionColumn | Condition => Self::Grid,
            Allowed if subject.is_about_roles() => Self::Grid,
            Allowed | Denied | Enabled | Blocked | Dangerous | FullAccess | UseRow => Self::YesOrNo,
            Status => Self::Status,
            Effect => Self::Effect,
            _ => return None,
        })
    }

    /// The meanings that need no condition, each with its word. The one that allows least comes first.
    pub fn words(self) -> &'static [(&'static str, Meaning)] {
        match self {
            Self::Grid | Self::YesOrNo => &[("no", Meaning::No), ("yes", Meaning::Yes)],
            Self::Status => &[("suspended", Meaning::No), ("invited", Meaning::Invited), ("active", Meaning::Yes)],
            Self::Effect => &[("deny", Meaning::No), ("allow", Meaning::Yes)],
        }
    }

    pub fn word(self, meaning: &Meaning) -> Option<&'static str> {
        self.words().iter().find(|(_, own)| own == meaning).map(|(word, _)| *word)
    }

    fn read(self, answer: &str, registry: &Registry) -> Result<Meaning, String> {
        let mut words = self.words().iter().chain(Self::YesOrNo.words());
        if let Some((_, meaning)) = words.find(|(word, _)| word.eq_ignore_ascii_case(answer)) {
            return Ok(meaning.clone());
        }
        match (self, answer.strip_prefix("new:")) {
            (Self::Grid, Some(tests)) => conditions::read(tests).map(Meaning::NewCondition),
            (Self::Grid, None) => {
                let named = answer.strip_prefix("condition:").unwrap_or(answer);
                registry.conditions.require(named).map(|key| Meaning::Condition(key.into()))
            }
            _ => Err(format!("Write {}.", self.words().iter().map(|(word, _)| word).join(" or "))),
        }
    }
}

impl Mark {
    pub fn name(&self) -> &str {
        if self.text.is_empty() { EMPTY } else { &self.text }
    }

    /// Whether the table alone does not settle it.
    pub fn is_doubtful(&self) -> bool {
        !self.doubt.is_empty()
    }

    pub(super) fn question(&self, column: &str) -> String {
        let what = if self.text.is_empty() { "an empty cell".into() } else { format!("“{:.80}”", self.text) };
        let row = self.rows.first().copied().unwrap_or_default();
        let place = match self.count {
            1 => format!("in row {row}, column {column}"),
            count => format!("in {count} cells, the first in row {row}, column {column}"),
        };
        format!("What does {what} mean? It is {place}. {}", self.doubt)
    }
}

impl Marks {
    /// More would bury the first. The rest are asked once these are answered.
    pub(super) const MOST_QUESTIONS: usize = 20;

    pub(super) fn new(subject: Subject, fields: impl Iterator<Item = (usize, Field)>) -> Self {
        let (mut marks, mut grid) = (Self::default(), None);
        for (column, field) in fields {
            let Some(kind) = MarkKind::of(field, subject) else { continue };
            let index =
                if field.is_grid() { *grid.get_or_insert(marks.companies.len()) } else { marks.companies.len() };
            if index == marks.companies.len() {
                marks.companies.push(Company {
                    field,
                    kind,
                    columns: Vec::new(),
                    has_empty_cells: false,
                    marks: HashMap::default(),
                });
            }
            marks.companies[index].columns.push(column);
            marks.company_of.insert(column, index);
        }
        marks
    }

    pub fn all(&self) -> &[Mark] {
        &self.all
    }

    pub(super) fn find(&self, column: usize, text: &str) -> Option<&Mark> {
        Some(&self.all[*self.companies[*self.company_of.get(&column)?].marks.get(text)?])
    }

    /// Whether the same text is a mark in another company too, so that an answer has to name its column.
    pub fn is_shared(&self, mark: &Mark) -> bool {
        self.all.iter().any(|other| other.company != mark.company && loosely(other.name()) == loosely(mark.name()))
    }

    pub(super) fn joined(mut self, mut other: Self) -> Self {
        other
            .companies
            .iter_mut()
            .flat_map(|company| company.marks.values_mut())
            .for_each(|index| *index += self.all.len());
        self.company_of
            .extend(other.company_of.into_iter().map(|(column, index)| (column, index + self.companies.len())));
        self.all.extend(other.all);
        self.companies.extend(other.companies);
        self
    }

    pub(super) fn count<'r>(
        &mut self,
        rows: impl Iterator<Item = &'r Row>,
        skips_struck: bool,
        is_new_member: impl Fn(&Row) -> bool,
    ) {
        let enabled = self
            .companies
            .iter()
            .filter(|company| company.field == Field::Enabled)
            .map(|company| company.columns[0])
            .collect_vec();
        let mut filled = vec![0; self.companies.len()];
        let mut empty_of_new_members = HashSet::default();
        for row in rows {
            filled.fill(0);
            for (column, text) in row.filled().filter(|(column, _)| !(skips_struck && row.struck.contains(column))) {
                let Some(&company) = self.company_of.get(&column) else { continue };
                filled[company] += 1;
                if text != ABSENT && !is_formula_error(text) {
                    self.add(company, column, row.number, text);
                }
            }
            // A module's heading has no marks at all, so it says nothing about how a no is written.
            for (company, filled) in self.companies.iter_mut().zip(&filled) {
                company.has_empty_cells |= *filled < company.columns.len() && (*filled > 0 || !company.field.is_grid());
            }
            for column in enabled.iter().filter(|column| row.get(**column).is_empty()) {
                self.add(self.company_of[column], *column, row.number, "");
                empty_of_new_members.extend(Some(*column).filter(|_| is_new_member(row)));
            }
        }
        // An empty cell leaves a stored member as they are, unless it is the no in a column of ticks.
        for column in enabled {
            let company = &mut self.companies[self.company_of[&column]];
            let mut texts = company.marks.keys().filter(|text| !text.is_empty()).peekable();
            let is_unfilled = texts.peek().is_none();
            let is_ticked =
                texts.all(|text| matches!(sign(text), Some(Sign::Tick | Sign::Filled | Sign::Ex | Sign::Times)));
            let Some(&index) = company.marks.get("") else { continue };
            if is_ticked && !is_unfilled {
                self.all[index].meaning = Some(Meaning::No);
            } else if !empty_of_new_members.contains(&column) {
                self.all[index].meaning = Some(Meaning::AsWritten);
            }
        }
    }

    fn add(&mut self, company: usize, column: usize, row: usize, text: &str) {
        let Company { kind, columns, marks, .. } = &mut self.companies[company];
        let index = marks.get(text).copied().unwrap_or_else(|| {
            let index = *marks.entry(text.to_lowercase()).or_insert(self.all.len());
            marks.insert(text.into(), index);
            index
        });
        if index == self.all.len() {
            let (text, kind, company, first_column) = (text.into(), *kind, columns[0], column);
            let (count, rows, meaning, is_answered, doubt) = Default::default();
            self.all.push(Mark { text, kind, company, first_column, count, rows, meaning, is_answered, doubt });
        }
        let mark = &mut self.all[index];
        mark.count += 1;
        if mark.rows.len() < Question::SAMPLES && mark.rows.last() != Some(&row) {
            mark.rows.push(row);
        }
    }

    /// `around` is the text outside the table, which may hold a legend.
    pub(super) fn guess(&mut self, registry: &Registry, vendor: Option<Vendor>, around: &[String]) {
        for company in &self.companies {
            let indexes = company.marks.values().copied().sorted().dedup().collect_vec();
            let texts = || indexes.iter().map(|index| self.all[*index].text.as_str()).filter(|text| !text.is_empty());
            let context = Context {
                field: company.field,
                signs: texts().filter_map(sign).collect(),
                has_empty_cells: company.has_empty_cells,
                has_labels: texts().any(|text| sign(text).is_none()),
                has_higher_numbers: texts().any(|text| text.parse::<u32>().is_ok_and(|number| number > 1)),
                has_qualified_ticks: texts().any(|text| signs::qualifier(text).is_some()),
            };
            for mark in indexes {
                let mark = &mut self.all[mark];
                if mark.meaning.is_some() {
                    continue;
                }
                let guessed = context.meaning(mark.kind, &mark.text, registry, vendor);
                let is_symbol =
                    guessed == Ok(Meaning::Yes) && !matches!(sign(&mark.text), None | Some(Sign::Yes | Sign::One));
                let legend = around.iter().find(|line| is_symbol && signs::is_explained_as_less(&mark.text, line));
                match (legend, guessed) {
                    (Some(line), _) => mark.doubt = format!("The file says: “{line:.160}”"),
                    (_, Err(doubt)) => mark.doubt = doubt.into(),
                    (_, Ok(meaning)) => mark.meaning = Some(meaning),
                }
            }
        }
    }

    /// The marks that an answer is about. Of several with its text, those in doubt are meant.
    fn meant(&self, answer: &MarkAnswer) -> Vec<usize> {
        let named = |text: &str, is_its_company: &dyn Fn(&Mark) -> bool| {
            let text = loosely(text);
            self.all.iter().positions(|mark| is_its_company(mark) && loosely(mark.name()) == text).collect_vec()
        };
        let columns_of = |mark: &Mark| &self.companies[self.company_of[&mark.company]].columns;
        let found = named(&answer.mark, &|mark| answer.column.is_none_or(|column| columns_of(mark).contains(&column)));
        match answer.mark.split_once(':').filter(|_| found.is_empty() && answer.column.is_none()) {
            Some((letter, text)) => {
                named(text, &|mark| columns_of(mark).iter().any(|column| letters(*column).eq_ignore_ascii_case(letter)))
            }
            None if found.iter().any(|index| self.all[*index].is_doubtful()) => {
                found.into_iter().filter(|index| self.all[*index].is_doubtful()).collect()
            }
            None => found,
        }
    }

    pub fn is_about_any(&self, answer: &MarkAnswer) -> bool {
        !self.meant(answer).is_empty()
    }

    pub(super) fn answer(&mut self, answers: &[MarkAnswer], registry: &Registry) -> Result<()> {
        for answer in answers {
            for index in self.meant(answer) {
                let mark = &mut self.all[index];
                let meaning = mark.kind.read(answer.meaning.trim(), registry);
                let meaning = meaning.map_err(|cause| {
                    Error::invalid("mark", format!("“{:.80}” cannot be read as that. {cause}", mark.name()))
                })?;
                (mark.meaning, mark.is_answered) = (Some(meaning), true);
            }
        }
        Ok(())
    }

    /// An x may mean no under "Active" and yes under "Blocked", so one answer must not settle both.
    pub(super) fn refuse_unclear(&self, answers: &[MarkAnswer]) -> Result<()> {
        for answer in answers.iter().filter(|answer| answer.column.is_none()) {
            let alike =
                self.all.iter().filter(|mark| mark.is_answered && loosely(mark.name()) == loosely(&answer.mark));
            if let Some((first, _)) = alike.unique_by(|mark| mark.company).next_tuple() {
                let (text, letter) = (first.name(), letters(first.company));
                let message = format!(
                    "“{text}” stands in several columns that are read differently. Name one, as in {letter}:{text}."
                );
                return Err(Error::invalid("mark", message));
            }
        }
        Ok(())
    }
}

/// What else stands in a mark's company.
struct Context {
    field: Field,
    signs: HashSet<Sign>,
    has_empty_cells: bool,
    has_labels: bool,
    has_higher_numbers: bool,
    has_qualified_ticks: bool,
}

/// Under Condition, these say that there is none.
static UNCONDITIONAL: Words = Words::new("all any always none everything everywhere all-records global unrestricted");

impl Context {
    /// The error says why it is not certain.
    fn meaning(
        &self,
        kind: MarkKind,
        text: &str,
        registry: &Registry,
        vendor: Option<Vendor>,
    ) -> Result<Meaning, &'static str> {
        let of = |is_yes: bool| if is_yes { Meaning::Yes } else { Meaning::No };
        let status = statuses::status(text).or_else(|| vendor?.status(text));
        let is_no = matches!(sign(text), Some(Sign::No | Sign::Dash));
        match (kind, self.field, status) {
            _ if text.is_empty() => Err("It could mean yes or no for a new member."),
            (MarkKind::Grid, Field::Condition, _) if names_conditions(text, registry) => Ok(Meaning::AsWritten),
            (_, Field::Condition, _) if UNCONDITIONAL.has(text) || sign(text) == Some(Sign::Dash) => Ok(Meaning::Yes),
            (_, Field::Condition, _) => Err("There is no condition with that name."),
            (MarkKind::Grid, ..) if is_inherited(text) || (!is_no && names_conditions(text, registry)) => {
                Ok(Meaning::AsWritten)
            }
            (MarkKind::Effect, ..) => signs::effect(text).map(of).ok_or("It is not allow or deny."),
            (MarkKind::Status, _, Some(Status::Invited)) => Ok(Meaning::Invited),
            (_, Field::Status | Field::Enabled | Field::UseRow, Some(status)) => Ok(of(status == Status::Active)),
            (_, Field::Blocked, Some(Status::Suspended)) => Ok(Meaning::Yes),
            // "Allowed" under "Blocked" is a no, and "Denied" under "Denied" a yes.
            (_, Field::Blocked | Field::Denied, _) if signs::effect(text).is_some() => {
                Ok(of(signs::effect(text) == Some(false)))
            }
            (_, Field::Dangerous, _)
                if matches!(sign(text), Some(Sign::Alarm)) || text.eq_ignore_ascii_case("dangerous") =>
            {
                Ok(Meaning::Yes)
            }
            _ => match (sign(text), signs::qualifier(text).and_then(|label| registry.conditions.find(label).ok()?)) {
                (Some(sign), _) => self.sign_meaning(sign).map(of),
                (None, Some(key)) if kind == MarkKind::Grid => Ok(Meaning::Condition(key.into())),
                _ if kind == MarkKind::Grid => Err("It is not yes, no or a condition of this organization."),
                _ if kind == MarkKind::Status => Err("It is not active, invited or suspended."),
                _ => Err("It is not yes or no."),
            },
        }
    }

    fn sign_meaning(&self, sign: Sign) -> Result<bool, &'static str> {
        use Sign::*;
        let beside = |others: &[Sign]| others.iter().any(|other| *other != sign && self.signs.contains(other));
        let has_yes = beside(&[Tick, Filled, Yes, One]) || self.has_qualified_ticks;
        // Where a yes takes access away, a lone cross is one.
        let is_inverted = matches!(self.field, Field::Blocked | Field::Denied | Field::Dangerous);
        match sign {
            Tick | Yes => Ok(true),
            No | Dash => Ok(false),
            One if self.has_higher_numbers => Err("Beside higher numbers, it may be a level of access."),
            Filled if beside(&[Tick]) => Err("Beside ticks, it could mean yes or no, or something between."),
            One | Filled => Ok(true),
            Ex | Times if has_yes => Err("Beside other marks for yes, it could mean yes or no."),
            Ex | Times if beside(&[Circle, Cross, Square, Ex, Times]) => {
                Err("Beside the other signs, it could mean yes or no.")
            }
            Ex if self.has_labels && !self.has_empty_cells && !beside(&[No, Dash]) => {
                Err("No cell is empty, so it could mean yes or no.")
            }
            Ex => Ok(true),
            Times if is_inverted || beside(&[No, Dash]) => Ok(true),
            Cross | Square | Circle | Alarm if is_inverted && has_yes && sign != Alarm => Ok(false),
            Cross | Square | Circle if has_yes => Ok(false),
            Alarm
                if has_yes
                    && self.field.is_grid()
                    && !self.has_empty_cells
                    && !beside(&[No, Dash, Cross, Square, Circle]) =>
            {
                Ok(false)
            }
            Cross if !is_inverted && (!self.has_empty_cells || self.has_labels || beside(&[Ex, Circle])) => Ok(false),
            Cross | Square | Circle | Alarm | Times => Err("It could mean yes or no."),
        }
    }
}

/// “Own only or Assigned only”, perhaps with the “, and Approved” that an export adds for a permission's own condition.
fn names_conditions(text: &str, registry: &Registry) -> bool {
    let is_list = |text: &str| {
        let keys = lists::read(
            &text.replace(" or ", "\n"),
            &|piece| registry.is_condition(piece).then_some(()).ok_or_else(String::new),
            &|piece| registry.is_condition(piece),
        );
        registry.is_condition(text) || keys.is_ok_and(|keys| !keys.is_empty())
    };
    text.len() < 2000
        && (is_list(text)
            || text.rsplit_once(", and ").is_some_and(|(list, last)| is_list(list) && registry.is_condition(last)))
}

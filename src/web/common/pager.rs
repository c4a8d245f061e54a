//! The one pager. Its links keep the rest of the query.

use super::{Fields, RequestContext, count, grouped};

pub struct Pager {
    pub total: usize,
    /// "51–100 of 3,485 members"
    pub summary: String,
    pub previous: Option<String>,
    pub next: Option<String>,
}

impl Pager {
    pub const PAGE: usize = 50;

    /// The page of `items` that the query's `page` asks for; past the end, the last one.
    pub fn paginate<T>(
        visit: &RequestContext,
        items: Vec<T>,
        size: usize,
        noun: &str,
    ) -> (Vec<T>, Self) {
        Self::paginate_by(visit, "page", items, size, noun)
    }

    pub fn paginate_by<T>(
        visit: &RequestContext,
        parameter: &str,
        items: Vec<T>,
        size: usize,
        noun: &str,
    ) -> (Vec<T>, Self) {
        let total = items.len();
        let last = total.div_ceil(size).max(1);
        let page = visit
            .query
            .get(parameter)
            .parse()
            .unwrap_or(1)
            .clamp(1, last);
        let link = |page: usize| {
            visit.url_with(
                parameter,
                &if page > 1 {
                    page.to_string()
                } else {
                    String::new()
                },
            )
        };
        let skipped = (page - 1) * size;
        let range = format!(
            "{}–{} of ",
            grouped(skipped + 1),
            grouped(total.min(skipped + size))
        );
        let pager = Self {
            total,
            summary: format!(
                "{}{}",
                if last > 1 { &range } else { "" },
                count(total, noun)
            ),
            previous: (page > 1).then(|| link(page - 1)),
            next: (page < last).then(|| link(page + 1)),
        };
        (items.into_iter().skip(skipped).take(size).collect(), pager)
    }
}

/// An unsaved change to a row that is not on this page. It stays in the form as hidden fields.
pub struct OffPageChange {
    /// Such as "Deny Delete invoices".
    pub words: String,
    pub fields: Vec<(String, String)>,
}

impl OffPageChange {
    /// A row's fields are named `INPUT:ROW`, such as `choice:invoice.delete`.
    pub fn new(words: String, form: &Fields, inputs: &[&str], row: impl std::fmt::Display) -> Self {
        let field = |input| {
            let name = format!("{input}:{row}");
            let value = form.exact(&name).into();
            (name, value)
        };
        Self {
            words,
            fields: inputs.iter().map(field).collect(),
        }
    }
}

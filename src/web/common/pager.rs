//! The one pager. Its links keep the rest of the query.

use super::{
    RequestContext, count,
    forms::{Keyed, ListQuery, Text},
    grouped,
};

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
        ctx: &RequestContext,
        items: Vec<T>,
        size: usize,
        noun: &str,
    ) -> (Vec<T>, Self) {
        Self::paginate_by(ctx, &ctx.query::<ListQuery>().page, items, size, noun)
    }

    /// For a second list on a page, whose page number is in another `input`.
    pub fn paginate_by<T>(
        ctx: &RequestContext,
        input: &Text,
        items: Vec<T>,
        size: usize,
        noun: &str,
    ) -> (Vec<T>, Self) {
        let total = items.len();
        let last = total.div_ceil(size).max(1);
        let page = input.value().parse().unwrap_or(1).clamp(1, last);
        let link = |page: usize| {
            ctx.url_with(
                input.name(),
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
    /// Keeps what each of `inputs` holds for this row.
    pub fn new(words: String, inputs: &[&Keyed], row: impl std::fmt::Display) -> Self {
        let field = |input: &&Keyed| (input.name(&row), input.exact(&row).into());
        Self {
            words,
            fields: inputs.iter().map(field).collect(),
        }
    }
}

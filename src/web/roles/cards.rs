//! The catalog as the designer shows it: one card a module, with the rows that the page needs.

use super::{
    edits::{PermissionState, state_of},
    holder_among,
};
use crate::{
    model::{Permission, Role},
    web::common::{OrgContext, Search, count},
};

/// A catalog up to this size is in the page whole. A larger one loads card by card, and by search.
const WHOLE_CATALOG: usize = 300;
const MAX_MATCHES: usize = 200;

/// What a select-all button posts for the whole catalog; for a module it posts `module:NAME`.
const EVERYTHING: &str = "everything";

pub struct ModuleCard<'a> {
    pub module: &'a str,
    pub total: usize,
    pub dangerous: usize,
    pub selected: usize,
    /// How many the base role names, from which the page counts on.
    pub saved: usize,
    pub rows: Vec<Row<'a>>,
    pub is_open: bool,
    pub is_hidden: bool,
}

pub struct Row<'a> {
    pub bit: usize,
    pub permission: &'a Permission,
    pub saved: PermissionState,
    pub state: PermissionState,
    pub inherited: Option<&'a Role>,
    pub is_hidden: bool,
}

impl Row<'_> {
    /// The values of the condition select that no single condition has: several at once, as a file can give.
    pub fn combinations(&self) -> Vec<String> {
        let mut several: Vec<String> = [&self.saved, &self.state]
            .into_iter()
            .flatten()
            .filter(|keys| keys.len() > 1)
            .map(|keys| keys.join(" "))
            .collect();
        several.dedup();
        several
    }

    pub fn chosen(&self) -> String {
        self.state.as_deref().unwrap_or_default().join(" ")
    }
}

pub struct ModuleCards<'a> {
    pub cards: Vec<ModuleCard<'a>>,
    pub matches: usize,
}

impl<'a> ModuleCards<'a> {
    /// `is_opened` says which modules were asked for whole.
    pub fn new(
        ctx: &'a OrgContext<'_>,
        base: &Role,
        role: &'a Role,
        search: &Search,
        is_opened: impl Fn(&str) -> bool,
    ) -> Self {
        let org = ctx.org();
        let (is_small, mut matches) = (org.permissions.len() <= WHOLE_CATALOG, 0);
        let (catalog, found) = (ctx.engine().catalog(), search.permissions(ctx));
        let named = |role: &Role| ctx.engine().bits(role.named_permissions());
        let is_edited = !std::ptr::eq(base, role);
        let named_now = named(role);
        let named_before = if is_edited {
            named(base)
        } else {
            named_now.clone()
        };
        let mut cards = Vec::new();
        for (module, bits) in &catalog.modules {
            let mut card = ModuleCard {
                module,
                total: bits.len(),
                dangerous: 0,
                selected: 0,
                saved: 0,
                rows: Vec::new(),
                is_open: false,
                is_hidden: false,
            };
            let is_whole = is_small || is_opened(module);
            for &bit in bits {
                let is_match = !search.is_empty() && found.contains(bit);
                matches += usize::from(is_match);
                card.dangerous += usize::from(catalog.dangerous.contains(bit));
                card.selected += usize::from(named_now.contains(bit));
                card.saved += usize::from(named_before.contains(bit));
                let permission = &*org.permissions[bit];
                let states = || {
                    (
                        state_of(base, &permission.key),
                        state_of(role, &permission.key),
                    )
                };
                if is_whole
                    || (is_match && matches <= MAX_MATCHES)
                    || (is_edited && states().0 != states().1)
                {
                    let (saved, state) = states();
                    let inherited = holder_among(ctx, &role.includes, bit);
                    card.rows.push(Row {
                        bit,
                        permission,
                        saved,
                        state,
                        inherited,
                        is_hidden: !search.is_empty() && !is_match,
                    });
                }
            }
            card.is_hidden = !search.is_empty() && card.rows.iter().all(|row| row.is_hidden);
            card.is_open = if search.is_empty() {
                is_opened(module) || (is_small && card.selected > 0)
            } else {
                !card.is_hidden
            };
            cards.push(card);
        }
        Self { cards, matches }
    }

    pub fn found(&self) -> String {
        let shown = self
            .cards
            .iter()
            .flat_map(|card| &card.rows)
            .filter(|row| !row.is_hidden)
            .count();
        match self.matches {
            0 => "No permission matches.".into(),
            all if all == shown => format!("{} found.", count(all, "permission")),
            all => format!("Showing {shown} of {}.", count(all, "permission")),
        }
    }

    pub fn selected(&self) -> usize {
        self.cards.iter().map(|card| card.selected).sum()
    }

    pub fn dangerous(&self) -> usize {
        self.cards.iter().map(|card| card.dangerous).sum()
    }
}

/// The keys that a select-all or clear button stands for. Under a search, only the matches.
pub fn reached_by<'a>(ctx: &'a OrgContext<'_>, button: &'a str) -> impl Iterator<Item = &'a str> {
    let search = Search::new(ctx.form.get("q"));
    let reached = ctx.org().permissions.values().filter(move |permission| {
        (button == EVERYTHING || button.strip_prefix("module:") == Some(&permission.module))
            && search.matches(&[&permission.name, &permission.key])
    });
    reached.map(|permission| permission.key.as_str())
}

/// "Assigned only or Own only", for condition keys with spaces between them.
pub fn either(ctx: &OrgContext<'_>, keys: &str) -> String {
    keys.split(' ')
        .map(|key| ctx.org().condition_label(key))
        .collect::<Vec<_>>()
        .join(" or ")
}

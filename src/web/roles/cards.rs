//! The catalog as the designer shows it: one card a module, with the rows that the page needs.

use itertools::Itertools;

use super::{
    holder_among,
    role_form::{PermissionState, state_of},
};
use crate::{
    model::{Permission, Role},
    web::common::{OrgContext, Search, count},
};

/// A catalog up to this size is in the page whole. A larger one loads card by card, and by search.
const WHOLE_CATALOG: usize = 300;
const MAX_MATCHES: usize = 200;

/// What a select-all or clear button posts for the whole catalog.
const EVERYTHING: &str = "everything";
/// What such a button posts before the name of one module.
const MODULE_PREFIX: &str = "module:";

pub struct ModuleCard<'a> {
    pub module: &'a str,
    pub total: usize,
    pub dangerous: usize,
    pub selected: usize,
    /// How many the initial role names, from which the script counts on.
    pub saved: usize,
    pub rows: Vec<PermissionRow<'a>>,
    pub is_open: bool,
    pub is_hidden: bool,
}

impl ModuleCard<'_> {
    /// What its select-all and clear buttons post.
    pub fn button_value(&self) -> String {
        format!("{MODULE_PREFIX}{}", self.module)
    }
}

pub struct PermissionRow<'a> {
    pub bit: usize,
    pub permission: &'a Permission,
    pub saved: PermissionState,
    pub state: PermissionState,
    pub inherited: Option<&'a Role>,
    pub is_hidden: bool,
}

/// Several conditions as one option of a row's select. Only a file can give a permission those.
pub struct Combination {
    /// The conditions' keys, with spaces between them.
    pub keys: String,
    /// Such as "Assigned only or Own only".
    pub label: String,
}

impl PermissionRow<'_> {
    pub fn combinations(&self, ctx: &OrgContext<'_>) -> Vec<Combination> {
        let combination = |keys: &Vec<String>| {
            let mut labels = keys.iter().map(|key| ctx.org().condition_label(key));
            Combination {
                keys: keys.join(" "),
                label: labels.join(" or "),
            }
        };
        [&self.saved, &self.state]
            .into_iter()
            .flatten()
            .filter(|keys| keys.len() > 1)
            .dedup()
            .map(combination)
            .collect()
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
        initial: &Role,
        role: &'a Role,
        search: &Search,
        is_opened: impl Fn(&str) -> bool,
    ) -> Self {
        let org = ctx.org();
        let catalog = ctx.engine().catalog();
        let is_small = org.permissions.len() <= WHOLE_CATALOG;
        let found = search.permissions(ctx);
        let named = |role: &Role| ctx.engine().bits(role.named_permissions());
        let is_edited = !std::ptr::eq(initial, role);
        let named_now = named(role);
        let named_before = if is_edited {
            named(initial)
        } else {
            named_now.clone()
        };
        let mut cards = Vec::new();
        let mut matches = 0;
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
                let key = &permission.key;
                let is_changed = || is_edited && state_of(initial, key) != state_of(role, key);
                if is_whole || (is_match && matches <= MAX_MATCHES) || is_changed() {
                    card.rows.push(PermissionRow {
                        bit,
                        permission,
                        saved: state_of(initial, key),
                        state: state_of(role, key),
                        inherited: holder_among(ctx, &role.includes, bit),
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

    /// What the select-all and clear buttons of the whole catalog post.
    pub fn button_value(&self) -> &'static str {
        EVERYTHING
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
pub fn reached_by<'a>(ctx: &'a OrgContext<'_>, button: &str, search: &Search) -> Vec<&'a str> {
    let module = button.strip_prefix(MODULE_PREFIX);
    let permissions = ctx.org().permissions.values();
    permissions
        .filter(|permission| button == EVERYTHING || module == Some(&permission.module))
        .filter(|permission| search.matches(&[&permission.name, &permission.key]))
        .map(|permission| permission.key.as_str())
        .collect()
}

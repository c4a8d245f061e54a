//! The words that tell the sides of a matrix apart: which names are roles, and which are actions.

use super::words::{Words, split};

static VERBS: Words = Words::new(
    "view read list get show see browse search create add new insert edit update write modify change delete remove destroy \
     manage approve reject export import print download upload share publish archive restore submit assign execute run send \
     cancel void refund post invite configure comment review close reopen copy move sign administer \
     lesen anzeigen ansehen erstellen anlegen bearbeiten ändern schreiben löschen freigeben lire voir consulter créer \
     ajouter modifier supprimer ver leer crear editar modificar eliminar borrar aprobar ler criar excluir apagar \
     visualizar visualizza crea modifica elimina lezen bekijken maken bewerken verwijderen просмотр чтение создание \
     изменение удаление 查看 创建 新增 编辑 删除 閲覧 参照 作成 編集 削除",
);

static ROLE_NOUNS: Words = Words::new(
    "admin administrator superadmin owner manager viewer reader editor writer member user guest staff clerk cashier auditor \
     operator supervisor lead analyst accountant developer maintainer reporter contributor approver requester reviewer \
     agent technician planner driver employee director assistant intern moderator officer engineer customer",
);

/// In the plural, these are as often something that a role may view or edit.
static RECORDS: Words = Words::new("users members customers employees drivers guests leads");

static LEVELS: Words = Words::new(
    "full all any own self read view write edit manage admin limited partial some assigned team only readonly ro rw r w \
     cr cru crud ru rud rwd",
);

/// Words before a verb, as in “Can edit” and `perm_read`.
static HELPERS: Words = Words::new("can may perm");

/// “Read only” is a role, though it starts with a verb.
fn is_only(words: &[String]) -> bool {
    matches!(words, [_, last] if last == "only")
}

/// Whether the text starts with an action, as “View”, “Can edit” and “Approve invoices” do.
pub fn starts_with_verb(text: &str) -> bool {
    let words = split(text);
    !is_only(&words)
        && words
            .iter()
            .find(|word| !HELPERS.has(word))
            .is_some_and(|word| VERBS.has(word))
}

/// Whether the text is an action and no more, or a letter of CRUD.
pub fn is_verb(text: &str) -> bool {
    let words = split(text);
    let words = &words[usize::from(words.first().is_some_and(|word| HELPERS.has(word)))..];
    matches!(words, [word] if VERBS.has(word) || matches!(word.as_str(), "c" | "r" | "u" | "d"))
}

/// Whether the text ends as the names of roles do, such as “Site manager” or “Admins”.
pub fn is_role_name(text: &str) -> bool {
    let is_noun = |word: &String| {
        ROLE_NOUNS.has(word) || (ROLE_NOUNS.has(word.trim_end_matches('s')) && !RECORDS.has(word))
    };
    let words = split(text);
    !is_key(text)
        && !starts_with_verb(text)
        && (words.last().is_some_and(is_noun) || is_only(&words))
}

/// Whether the text could be a level of access, such as “Full” or “Own only”.
pub fn is_level(text: &str) -> bool {
    text.len() < 40 && LEVELS.has_word_of(text)
}

/// Whether the text starts with something like `invoice.read` or `invoice:read`.
pub fn is_key(text: &str) -> bool {
    let first = text
        .split_whitespace()
        .next()
        .unwrap_or_default()
        .trim_end_matches([':', '.', ',']);
    first.contains(['.', ':']) && first.contains(char::is_alphabetic)
}

//! The words for whether someone still works here.

use super::words::Words;
use crate::model::Status;

/// With Okta's words for an account that only needs a new password, and those that HR systems use
/// for staff.
static ACTIVE: Words = Words::new(
    "active enabled activated current employed recovery password-expired password-reset full-time part-time permanent \
     aktiv aktiviert actif activé activo activa ativo ativa attivo attiva actief aktywny aktywna aktivní aktív activ aktif \
     aktiivinen активен активный активна 在职 在職 有効 启用 正常 재직 활성",
);
static INVITED: Words = Words::new(
    "invited pending staged provisioned pending-user-action eingeladen invité invitado convidado",
);
static SUSPENDED: Words = Words::new(
    "suspended inactive not-active disabled blocked archived deactivated deprovisioned locked-out locked deleted terminated \
     resigned retired dismissed fired leaver former former-employee ex-employee offboarded departed separated deceased \
     expired revoked banned removed inaktiv deaktiviert gesperrt ausgeschieden ausgetreten gekündigt inactif désactivé \
     suspendu bloqué inactivo inactiva suspendido desactivado bloqueado despedido inativo inativa desativado desligado \
     demitido suspenso inattivo disattivato sospeso cessato inactief geblokkeerd uit-dienst nieaktywny nieaktywna \
     zablokowany zwolniony neaktivní inaktív inactiv pasif неактивен заблокирован уволен уволена отключен 离职 退職 無効 \
     停用 禁用 퇴사 퇴직 비활성",
);

/// Words that take something away, though they are too vague to be read without a question.
static DOUBTFUL: Words = Words::new(
    "left leaving on-leave leave furloughed on-hold paused ended cancelled canceled rejected declined withdrawn draft \
     deprecated obsolete planned proposed requested unapproved not-approved excluded exclude remove revoke off baja parti \
     sorti abgelehnt widerrufen rechazado rejeté 休職",
);

pub fn status(cell: &str) -> Option<Status> {
    let lists = [
        (&ACTIVE, Status::Active),
        (&INVITED, Status::Invited),
        (&SUSPENDED, Status::Suspended),
    ];
    // Folding drops punctuation, and “Active?” is not a plain answer.
    let is_plain = !cell.contains(['?', '*']);
    lists
        .into_iter()
        .find(|(words, _)| is_plain && words.has(cell))
        .map(|(_, status)| status)
}

/// Whether the text, or its start as in “Terminated (March)”, says that someone or something is not
/// in force.
pub fn could_limit(cell: &str) -> bool {
    let start = cell.split(['(', ',', ':', '–', ';']).next().unwrap_or(cell);
    let start = start
        .split(" - ")
        .next()
        .unwrap_or(start)
        .trim_end_matches(|c: char| !c.is_alphabetic());
    SUSPENDED.has(start) || INVITED.has(start) || DOUBTFUL.has(start)
}

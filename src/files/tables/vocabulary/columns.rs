//! What a heading says about a column that no field reads: that it is harmless, or that it may
//! limit access.

use super::{
    TableKind,
    words::{Words, split},
};

/// Words around a heading that do not change what it is about, as in “Manager's email” and “Created
/// at”.
static FILLERS: Words = Words::new(
    "date time datetime timestamp at on by of the s name email mail id number no nr utc user employee work home \
     direct line account read only is when am em de le fecha data datum",
);

static HARMLESS: Words = Words::new(
    "title job job-title position occupation manager supervisor reports-to boss created creation when-created added \
     modified updated changed last-modified last-updated last-changed last-seen last-active last-activity \
     last-access last-used note notes comment comments remark remarks memo description birthday birth born dob \
     address street postcode postal-code zip zip-code photo avatar initials middle nickname pronouns salutation \
     ticket reference requested requester approver granted-by granted-on granted-at approved-by approved-on \
     approved-at approval-date review-date reviewed-on reviewed-by last-review last-reviewed marital-status remote \
     newsletter fte login-count middle-initial floor system built-in request jira case tel registered signed-up \
     sign-up invited last-online last-visit last-accessed titel stelle berufsbezeichnung vorgesetzter erstellt \
     geändert notiz notizen bemerkung bemerkungen kommentar geburtstag geburtsdatum letzte-anmeldung poste fonction \
     responsable créé remarque remarques commentaire commentaires dernière-connexion cargo puesto jefe gestor \
     creado criado nota notas observaciones observações comentarios último-acceso último-acesso functie opmerking \
     opmerkingen stanowisko uwagi должность руководитель примечание комментарий 备注 備考 役職 职位 비고 zuletzt-angemeldet \
     letzter-login erstellungsdatum angelegt creación criação último-inicio-de-sesión ultimo-accesso",
);

static HARMLESS_STEMS: Words = Words::new(
    "phone telefon teléfono téléphone telefoon телефон 电话 電話 mobile fax last-login last-logon last-sign last-logged \
     password passwort 2fa mfa 2sv two-factor",
);

/// Headings of columns that sort people or permissions into a few kinds, and so have only a few
/// different values.
static DESCRIPTIVE: Words = Words::new(
    "department dept division team unit business-unit company organization organisation employer office building \
     floor room desk city town state province region country location site branch language locale time-zone gender \
     sex grade level band cost-center cost-centre shift size type category class kind group family risk risk-level \
     severity tier sensitivity since version stage source origin owner author api endpoint method route url path \
     service app application employment-type contract-type worker-type plan product component tag tags first last \
     full display given sur abteilung bereich firma standort stadt ort land sprache geschlecht anrede kostenstelle \
     département service société ville pays langue departamento área equipo equipa equipe empresa ciudad cidade \
     país idioma reparto afdeling dział oddělení osztály avdelning отдел город 部门 部署 부서",
);

static STATUS_STEMS: Words = Words::new(
    "status statut estado estatus stato situação állapot durum статус 状态 状態 ステータス 상태",
);

static LIMITING_STEMS: Words = Words::new(
    "expir valid restrict suspend terminat deactivat disabl revok deprecat obsolet duration offboard leaver gültig \
     befrist ablauf austritt vertragsende sperr einschränk caduc vigen válid",
);

/// Beside a member, such a heading says where they sit. Beside a permission, it may say where that
/// holds.
static LIMITS_OF_A_PERMISSION: Words = Words::new(
    "limit limits limited limitation only except exception exceptions unless scope scopes scoped condition \
     conditions conditional constraint constraints filter applies if when where requires required require needs max \
     maximum period temporary active enabled inactive state approved approval resource resources object record \
     records site sites location locations place project projects client customer tenant warehouse store shop \
     branch region depot plant facility account invoice domain environment workspace hours days bedingung standort \
     lager filiale almacén armazém entrepôt sucursal",
);

/// The heading without fillers at its ends, in each way of leaving them out.
fn cores(heading: &str) -> Vec<String> {
    let words = split(heading.split(['(', '[']).next().unwrap_or(heading));
    let fillers = |words: &mut dyn Iterator<Item = &String>| {
        words.take_while(|word| FILLERS.has(word)).count()
    };
    let (before, behind) = (fillers(&mut words.iter()), fillers(&mut words.iter().rev()));
    let spans = (0..=before).flat_map(|start| (0..=behind).map(move |cut| (start, cut)));
    spans
        .filter_map(|(start, cut)| words.get(start..words.len() - cut))
        .map(<[String]>::concat)
        .collect()
}

/// Whether nothing under this heading can limit access, whatever its values look like.
pub fn is_harmless(heading: &str) -> bool {
    let words = split(heading);
    let is_numbering = heading == "#"
        || matches!(&words[..], [word] if matches!(word.as_str(), "no" | "nr" | "id" | "row"));
    is_numbering
        || HARMLESS_STEMS.occur_in(heading)
        || cores(heading).iter().any(|core| HARMLESS.has(core))
}

pub fn is_descriptive(heading: &str) -> bool {
    cores(heading)
        .iter()
        .any(|core| DESCRIPTIVE.has(core) || FILLERS.has(core))
}

pub fn is_about_status(heading: &str) -> bool {
    STATUS_STEMS.occur_in(heading)
}

/// Whether the heading alone is a reason to ask.
pub fn may_limit(heading: &str, subject: TableKind) -> bool {
    is_about_status(heading)
        || LIMITING_STEMS.occur_in(heading)
        || (subject != TableKind::Members && LIMITS_OF_A_PERMISSION.has_word_of(heading))
}

static QUALIFIERS: Words = Words::new(
    "status state active inactive enabled disabled deprecated obsolete removed revoked denied deny blocked approved \
     implemented available in-use scope scoped restriction restrictions restricted limit limits limited-to \
     applies-to only-when own-only except exceptions expires valid-until until temporary aktiv gesperrt",
);

/// Whether a column of a matrix says something about its whole row, and is not one more role. This
/// is stricter than [`may_limit`], since “Site manager” and “Read only” are good names for roles.
pub fn qualifies_its_row(heading: &str) -> bool {
    let words = split(heading);
    let demands = |word: &String| {
        matches!(
            word.as_str(),
            "requires" | "required" | "needs" | "mfa" | "2fa"
        )
    };
    QUALIFIERS.has(heading) || words.iter().any(demands)
}

static WORKPLACES: Words = Words::new(
    "warehouse store shop branch depot plant facility project client tenant lager filiale",
);

/// Whether the heading names a kind of place to which a member's role is often limited. An office
/// or a city is not one.
pub fn is_workplace(heading: &str) -> bool {
    cores(heading)
        .iter()
        .any(|core| WORKPLACES.has(core.trim_end_matches('s')) || WORKPLACES.has(core))
}

static REFUSALS: Words = Words::new(
    "denied deny denies denials cannot forbidden prohibited disallowed restriction restrictions exclusions verboten \
     interdit",
);
static REFUSING_PHRASES: Words =
    Words::new("not-allowed not-permitted not-granted no-access nicht-erlaubt");
static FORMER_MEMBERS: Words = Words::new(
    "terminated former leavers suspended disabled inactive deactivated offboarded blocked ehemalige ausgeschieden",
);

/// Whether a title such as “Not allowed” or “Former staff” says that what stands under it is to
/// have no access.
pub fn is_refusing_title(title: &str, subject: TableKind) -> bool {
    // A longer line is a note, and one with an equals sign is a legend.
    let is_title = title.split_whitespace().count() <= 6 && !title.contains('=');
    let words = if subject == TableKind::Members {
        &FORMER_MEMBERS
    } else {
        &REFUSALS
    };
    is_title && (words.has_word_of(title) || REFUSING_PHRASES.occur_in(title))
}

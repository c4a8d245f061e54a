use encoding_rs::Encoding;
use itertools::Itertools;

use super::support::{refusal, rows};
use crate::files::tables::{Table, TableKind, decode, recode};

const WESTERN: &str = "Müller,José,Søren,François,O’Brien,it’s,€5,5 €,Renée Núñez,Seán,Björn Åkesson,Jørgen Kjær,Sæther,\
    Østergaard,Hélène Lefèvre,Geneviève,Michèle,Anaïs,Loïc,Zoë,Noël,Benoît,Jérôme,Inês Conceição,João Gonçalves,Simões,\
    Tânia,Niccolò,Mercè,Iñaki Muñoz,Ibáñez,Weiß,Größe,Jääskeläinen,Väinö,Þórður,Guðrún,Sigurður,MÜLLER,ÉMILIE,Lebœuf,\
    d’Arc,l’équipe,“Red” Adair,Sales – North,£20,n° 5,Acme®,Créé le,Rôle,Accès,Lévêque,Bjørn Tromsø,Frøya,Château,\
    María José García,Mònica,à,août,Smith–Jones,Thaïs,Raphaël,Françoise Bézier,Miloš";

const OTHERS: [(&str, &str); 21] = [
    (
        "windows-1250",
        "Wałęsa,Łukasz,Michał,Paweł,Wiśniewski,Dąbrowski,Kamiński,Zając,Żak,Woźniak,Stępień,Dębski,Piętak,Kępa,Śliwa,Jaś,Grażyna,Kość,Sęk,Bąk",
    ),
    (
        "windows-1250",
        "Dvořák,Jiří,Černý,Kučera,Němec,Věra,Růžička,Přibyl,Řezníček,Kolář,Vaňková,Soňa,Naďa,Šťastný,Vlček,Janů,Ondřej,Zdeněk,Ľubomír,Kováč",
    ),
    (
        "windows-1250",
        "Erdős,Szűcs,Győző,Petőfi,Kőrösi,Gergő,Szőke,Fűzi,Lőrinc,Enikő",
    ),
    (
        "windows-1250",
        "Ştefan,Mureşan,Rareş,Ionuţ,Mădălina,Stănescu,Ţurcanu,Cătălin,Tănase,Ghiţă",
    ),
    (
        "windows-1250",
        "Petrović,Đurić,Kovač,Kovačić,Ćosić,Anđela,Zupančič,Potočnik,Marić,Čeh",
    ),
    (
        "iso-8859-2",
        "Wałęsa,Dvořák,Šimek,Žák,Miloš,Wiśniewski,Dąbrowski,Erdős,Woźniak,Tomáš",
    ),
    (
        "windows-1254",
        "Şahin,Yılmaz,Erdoğan,Doğan,Ayşe,İbrahim,Aydın,Uğur,Barış,Çağla,Güneş,Yıldız,Kılıç,Sarı,Tuğçe",
    ),
    (
        "windows-1257",
        "Jānis,Bērziņš,Kalniņa,Līga,Pēteris,Kristīne,Māris,Ozoliņš,Diāna,Kļaviņa,Eglė,Rūta,Žukauskas,Šarūnas,Kazlauskienė,Stankevičius,Kęstutis,Aušra,Mačiulis,Tõnu Šmidt",
    ),
    (
        "windows-1251",
        "Иван,Ольга Петрова,Ян,Ли,Пётр,Сергей Смирнов,Юлия,Ім'я,Олексій,Ким",
    ),
    ("koi8-u", "Иван,Ольга Петрова,Ян,Сергей Смирнов,Юлия"),
    ("ibm866", "Иван,Олег Петров,Сергей Смирнов,Юлия"),
    (
        "windows-1253",
        "Νίκος,Μαρία,Γιώργος Παπαδόπουλος,Ελένη,Άννα,Ζωή,Ηώ,Κώστας",
    ),
    ("windows-1255", "דוד,שרה כהן,משה לוי,דן,יעל,אברהם,נועה,טל"),
    ("windows-1256", "محمد,فاطمة,علي حسن,نور,أحمد"),
    (
        "shift_jis",
        "山田太郎,佐藤,鈴木 花子,林,森,田中,さくら,タナカ,高橋,原,伊藤,渡辺",
    ),
    ("euc-jp", "山田太郎,佐藤,鈴木 花子,林,さくら,タナカ"),
    ("gbk", "王伟,李娜,张三,刘洋,陈静,杨,赵敏,黄磊,周杰,吴"),
    ("big5", "陳怡君,林志明,王,張雅婷,黃,李家豪,許功蓋,吳"),
    ("euc-kr", "김민준,이서연,박지훈,최,정수빈,강,조현우,윤"),
    (
        "macintosh",
        "José,Müller,François,Søren,García,Muñoz,López,Jörg,Schröder,Hélène,Renée,André,Martín,Sánchez,Zoë,João,Åsa,Émilie,Weiß,Jäger,Raúl,O’Brien,Björn,Pérez,Jérôme,Inês,Víctor,Núñez",
    ),
    ("windows-874", "สมชาย,มาลี,ประเสริฐ"),
];

fn file(label: &str, text: &str) -> Vec<u8> {
    let (bytes, _, is_lossy) = Encoding::for_label(label.as_bytes()).unwrap().encode(text);
    assert!(!is_lossy, "{text}");
    bytes.into()
}

fn list(label: &str, names: &[&str]) -> Vec<u8> {
    let lines = names
        .iter()
        .enumerate()
        .map(|(n, name)| format!("u{n}@example.com,{name}\r\n"));
    file(label, &format!("email,name\r\n{}", lines.format("")))
}

/// As the console keeps it.
fn stored(table: &Table) -> Table {
    serde_json::from_str(&serde_json::to_string(table).unwrap()).unwrap()
}

#[test]
fn western_text_is_read_without_a_question() {
    let all = WESTERN.split(',').collect_vec();
    let is_asked = |names: &&[&str]| {
        let table = decode(TableKind::Members, &list("windows-1252", names), None).unwrap();
        !table.code_pages.is_empty() || table.sheets[0].rows[1].get(1) != names[0]
    };
    assert_eq!(
        all.chunks(1)
            .chain([&all[..]])
            .filter(is_asked)
            .collect_vec(),
        [[""; 0]; 0]
    );
    let with_an_odd_name = [&all[..], &["Brontë"]].concat();
    assert!(!is_asked(&&with_an_odd_name[..]));
}

#[test]
fn short_lists_in_other_code_pages_are_asked_about() {
    let (mut count, mut first, mut garbled, mut missing) = (0, 0, Vec::new(), Vec::new());
    for (label, names) in OTHERS {
        let all = names.split(',').collect_vec();
        for names in (1..=3).flat_map(|length| all.windows(length)) {
            let bytes = list(label, names);
            let right = decode(TableKind::Members, &bytes, Some(label)).unwrap();
            assert!(right.code_pages.is_empty() && right.sheets[0].rows[1].get(1) == names[0]);
            count += 1;
            let Ok(table) = decode(TableKind::Members, &bytes, None) else {
                missing.push(names.join(","));
                continue;
            };
            first += usize::from(table.sheets == right.sheets);
            let mut is_offered = table.sheets == right.sheets;
            for page in &table.code_pages {
                let recoded = recode(stored(&table), &page.label).unwrap();
                assert_eq!(
                    recoded.sheets,
                    decode(TableKind::Members, &bytes, Some(&page.label))
                        .unwrap()
                        .sheets
                );
                assert_eq!(
                    (&recoded.code_pages[0].label, recoded.code_pages.len()),
                    (&page.label, table.code_pages.len())
                );
                is_offered |= recoded.sheets == right.sheets;
            }
            assert!(
                table
                    .code_pages
                    .iter()
                    .map(|page| &page.samples)
                    .all_unique(),
                "{names:?}"
            );
            match (is_offered, table.code_pages.is_empty()) {
                (false, true) => garbled.push(names.join(",")),
                (false, false) => missing.push(names.join(",")),
                _ => {}
            }
        }
    }
    println!("{count} lists, {first} first, garbled {garbled:?}, missing {missing:?}");
    assert_eq!((garbled, missing), (vec![], vec![]));
    assert!(
        3 * first > 2 * count,
        "the right code page came first for {first} of {count}"
    );
}

#[test]
fn passwords_stay_out_whichever_code_page_is_right() {
    let bytes = file(
        "windows-1250",
        "email,name,password\nj@example.com,Dvořák,tajné-heslo-ř\n",
    );
    for subject in [TableKind::Members, TableKind::Roles] {
        let table = decode(subject, &bytes, None).unwrap();
        assert_eq!(
            (&*table.code_pages[0].name, &table.code_pages[0].samples[..]),
            ("Central European", &["Dvořák".to_owned()][..])
        );
    }
    let only_there = file("windows-1250", "email,password\nj@example.com,Dvořák\n");
    assert!(
        decode(TableKind::Members, &only_there, None)
            .unwrap()
            .code_pages
            .is_empty()
    );
}

#[test]
fn a_named_code_page_is_checked_and_yields_to_a_byte_order_mark() {
    assert!(
        refusal(TableKind::Members, b"email\n", Some("klingon"))
            .contains("“klingon” is not a known code page")
    );
    assert!(
        refusal(TableKind::Members, b"email\nM\xfcller", Some("utf-8"))
            .contains("Line 2 is not valid UTF-8")
    );
    let marked = decode(
        TableKind::Members,
        "\u{feff}name\nDvořák\n".as_bytes(),
        Some("windows-1251"),
    )
    .unwrap();
    assert_eq!(rows(&marked), [["name", "Dvořák"]]);
    let table = decode(TableKind::Members, &list("windows-1250", &["Dvořák"]), None).unwrap();
    assert!(
        recode(table, "utf-8")
            .err()
            .unwrap()
            .to_string()
            .contains("Choose from windows-1250")
    );
}

#[test]
fn a_page_is_recoded_with_its_headings_prose_and_emoji() {
    let bytes = file(
        "windows-1250",
        "## Účetní\n\nPřehled\n\n| Právo | Vedoucí |\n|---|---|\n| Číst | :x: ř |\n",
    );
    let table = recode(
        decode(TableKind::Roles, &bytes, None).unwrap(),
        "windows-1252",
    )
    .unwrap();
    let western = decode(TableKind::Roles, &bytes, Some("windows-1252")).unwrap();
    assert_eq!(
        (&table.sheets, &table.prose),
        (&western.sheets, &western.prose)
    );
    assert_eq!(rows(&recode(table, "cp1250").unwrap())[0][1], "Číst¦❌ ř");
}

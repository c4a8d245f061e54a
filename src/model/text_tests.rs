//! Examples and properties of the ways in which emails are compared, and text is searched and
//! sorted.

use proptest::{collection::vec, prelude::*, sample::select};

use super::{
    email, order,
    search::{SearchQuery, fold},
    unicode,
};
use crate::engine::tests::arbitrary::check;

#[test]
fn an_address_is_taken_out_of_what_was_pasted() {
    for typed in [
        " Tova@example.com\u{a0}",
        "\u{feff}Tova@exam\u{ad}ple.com\u{200b}",
        "\u{202a}Tova@example.com\u{202c}",
        "MAILTO:Tova%40example.com?subject=Hello",
        "<Tova@example.com>",
        "“Tova@example.com”",
        "'Tova@example.com'",
        "mailto://Tova@example.com",
        "\"Lind, Tova\" <Tova@example.com>",
        "tova@example.com <mailto:Tova@example.com>",
        "Ｔｏｖａ＠ｅｘａｍｐｌｅ．ｃｏｍ",
    ] {
        assert_eq!(
            email::read(typed).as_deref(),
            Ok("Tova@example.com"),
            "{typed:?}"
        );
    }
}

#[test]
fn what_is_no_single_address_is_refused_with_its_cause() {
    for (typed, cause) in [
        ("tova@example..com", "A dot"),
        ("tova@example.com.", "A dot"),
        (".tova@example.com", "A dot"),
        ("tova lind@example.com", "a space"),
        ("tova@example,com", "“,”"),
        ("smtp:tova@example.com", "“:”"),
        ("tova@-example.com", "not a domain"),
        ("tova@example.com/", "not a domain"),
        ("tova@xn--a.com", "not a domain"),
        ("a@example.com, b@example.com", "more than one @"),
        ("a@example.com, B <b@example.com>", "more than one @"),
        ("A <a@example.com>, B <b@example.com>", "more than one @"),
        ("tova@", "such as"),
        ("tova\0@example.com", "control character"),
    ] {
        assert!(
            email::read(typed).is_err_and(|message| message.contains(cause)),
            "{typed:?}: {:?}",
            email::read(typed)
        );
    }
    for fine in [
        "o'neil+x@example.com",
        "ada@localhost",
        "a_b.com#EXT#@t.onmicrosoft.com",
        "用户@例子.公司",
        "a@b_c.lan",
    ] {
        assert_eq!(email::read(fine).as_deref(), Ok(fine));
    }
}

#[test]
fn spellings_of_one_address_are_the_same_and_different_mailboxes_are_not() {
    assert!(email::same(
        "jana@Bücher.example",
        "JANA@xn--bcher-kva.example"
    ));
    assert!(email::same(
        "jos\u{e9}@example.com",
        "JOSE\u{301}@example.com"
    ));
    assert!(email::same("o’neil@example.com", "O'Neil@example.com"));
    assert!(email::same("οδός@example.com", "ΟΔΌΣ@example.com"));
    for other in [
        "jose@example.com",
        "josé+a@example.com",
        "j.osé@example.com",
        "josé@exämple.com",
    ] {
        assert!(!email::same("josé@example.com", other), "{other}");
    }
    assert!(
        !email::same("a@straße.de", "a@strasse.de")
            && !email::same("mıke@example.com", "mike@example.com")
    );
    let literal = [
        "jose\u{301}@bücher.example",
        "ﬁn@example.com",
        "\u{212a}im@example.com",
        "a\u{200b}@example.com",
    ];
    assert_eq!(literal.map(email::is_literal), [true, false, false, false]);
}

#[test]
fn a_search_finds_a_name_however_either_is_spelled() {
    for (one, other) in [
        ("Işıl Yıldırım", "IŞIL YILDIRIM"),
        ("İpek", "ipek"),
        ("Jose Nunez", "José Núñez"),
        ("Jose\u{301}", "José"),
        ("O'Rourke", "O’Rourke"),
        ("Straße", "STRASSE"),
        ("Søren Łuk", "soren luk"),
        ("Пётр", "ПЕТР"),
        ("Иван", "ivan"),
        ("Οδυσσεύς", "ΟΔΥΣΣΕΥΣ"),
        ("ｻｸﾗ", "さくら"),
        ("Night\u{200b} shift–B", "ｎｉｇｈｔ shift-b"),
    ] {
        assert!(
            SearchQuery::new(one).matches(&[other]) && SearchQuery::new(other).matches(&[one]),
            "{one} and {other}"
        );
    }
    assert_eq!(
        ["李", "li ming", "力"].map(|typed| SearchQuery::new(typed).matches(&["李明"])),
        [true, true, false]
    );
    assert!(SearchQuery::new("“Horvat, Ivan”").matches(&["Ivan Horvat"]));
    assert!(!SearchQuery::new("李").matches(&["Olivia"]));
    assert!(SearchQuery::new("Tova L. <tova@example.com>").matches(&["tova@example.com"]));
}

#[test]
fn names_sort_with_accents_in_place_and_numbers_by_value() {
    let sorted = [
        "ana", "Bo", "Élodie", "Emil", "Ömer", "Pit 2", "pit 10", "Zack", "Иван",
    ];
    assert!(sorted.is_sorted_by(|a, b| order::names(a, b).is_lt()));
}

/// Pieces that trouble one step or another, among any characters at all.
fn awkward_text() -> impl Strategy<Value = String> {
    let pieces = select(vec![
        "a",
        "B",
        "@",
        "@",
        ".",
        "<",
        ">",
        " ",
        "mailto:",
        "%40",
        "%25",
        "?",
        "xn--",
        "bcher-kva",
        "example",
        "é",
        "\u{301}",
        "\u{200b}",
        "İ",
        "ı",
        "ß",
        "ẞ",
        "Σ",
        "ς",
        "＠",
        "﹤",
        "。",
        "ﬁ",
        "\u{212a}",
        "李",
        "ﾞ",
        "か",
        "ᄀ",
        "ᅡ",
        "’",
        "ǅ",
    ]);
    vec(
        prop_oneof![5 => pieces.prop_map(String::from), 1 => any::<char>().prop_map(String::from)],
        0..10,
    )
    .prop_map(|pieces| pieces.concat())
}

#[test]
fn reading_and_comparing_emails_are_idempotent() {
    check(5000, (awkward_text(), awkward_text()), |(one, other)| {
        for typed in [format!("{one}@{other}"), format!("{one}@example.com"), one] {
            let (bare, canonical) = (email::bare(&typed), email::canonical(&typed));
            assert_eq!(email::bare(&bare), bare);
            assert_eq!(email::canonical(&canonical), canonical);
            assert_eq!(email::canonical(&bare), canonical);
            if let Ok(address) = email::read(&typed) {
                let pasted = format!("Someone <{}\u{2060}>", unicode::nfd(&address));
                assert!(email::same(&address, &pasted), "{pasted:?}");
                assert!(
                    email::spellings(&address)
                        .iter()
                        .flatten()
                        .all(|it| email::same(it, &address))
                );
            }
        }
    });
}

#[test]
fn folding_is_idempotent_and_every_text_finds_itself_in_any_encoding() {
    check(5000, awkward_text(), |text| {
        let folded = fold(&text);
        assert_eq!(fold(&folded), folded);
        assert_eq!(fold(&unicode::nfd(&text)), folded);
        assert_eq!(fold(&text.to_lowercase()), folded);
        assert!(text.contains('%') || SearchQuery::new(&text).matches(&["Before", &text, "after"]));
    });
}

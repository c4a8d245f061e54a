use proptest::{collection::vec, prelude::*};

use super::convert;
use crate::{engine::tests::arbitrary::check, files::convert::testing::Applied};

const ALLOW: &str = "some(where (p.eft == allow))";
const DENY_WINS: &str = "some(where (p.eft == allow)) && !some(where (p.eft == deny))";
const PRIORITY: &str = "priority(p.eft) || deny";
const ALL_BUT_DENIED: &str = "!some(where (p.eft == deny))";
const EXACT: &str = "g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act";

fn model_of(request: &str, roles: &str, effect: &str, matcher: &str) -> String {
    format!(
        "[request_definition]\nr = {request}\n[policy_definition]\np = {request}, eft\np2 = sub, obj, eft\n\
         [role_definition]\ng = {roles}\ng2 = _, _\n[policy_effect]\ne = {effect}\n[matchers]\nm = {matcher}\n"
    )
}

fn model(matcher: &str) -> String {
    model_of("sub, obj, act", "_, _", DENY_WINS, matcher)
}

#[track_caller]
fn applied(policy: &str, model: Option<&str>) -> Applied {
    Applied::new(convert(policy.as_bytes(), model.map(str::as_bytes)).unwrap())
}

#[track_caller]
fn assert_stops(policy: &str, model: Option<&str>, cause: &str) {
    let error = convert(policy.as_bytes(), model.map(str::as_bytes))
        .unwrap_err()
        .to_string();
    assert!(error.contains(cause), "{policy}: {error}");
}

#[test]
fn every_spelling_of_a_plain_policy_reads_alike() {
    let plain = "p, clerk, invoice, read\ng, ines, clerk\n";
    let utf16: Vec<u8> = plain.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let spellings: [&[u8]; 8] = [
        plain.as_bytes(),
        &utf16,
        b"\xef\xbb\xbf# Billing\r\n\r\n  p,clerk , \"invoice\",read\r\ng,\"ines\",clerk,,\r\n",
        b"p, clerk, invoice, read\rg, ines, clerk\r",
        b"p;clerk;invoice;read\n;;;\ng;ines;clerk;\n",
        b"p\tclerk\tinvoice\tread\ng\tines\tclerk\n",
        b"id,ptype,v0,v1,v2,v3\n1,p,clerk,invoice,read,NULL\n2,g,ines,clerk,,\n",
        b"V1,V0,P_TYPE,V2,deleted_at\ninvoice,clerk,p,read,\nclerk,ines,g,\\N,\n",
    ];
    for spelling in spellings {
        assert_eq!(
            Applied::new(convert(spelling, None).unwrap()).held_by("ines"),
            ["invoice.read"]
        );
    }
}

#[test]
fn without_a_model_only_one_plain_reading_is_accepted() {
    for (policy, cause) in [
        (
            "p, ines, north, invoice, read",
            "Line 1: These fields could be a domain",
        ),
        (
            "p, 1, ines, invoice, read, allow",
            "Line 1: These fields could be",
        ),
        (
            "p, ines, invoice, read, Deny",
            "Line 1: These fields could be",
        ),
        (
            "p, ines, invoice, read\np, ines, invoice, deny",
            "Line 2: This ends in “deny”",
        ),
        (
            "p, ines, invoice, read\np, ines, invoice, read, deny",
            "Line 2: This has 4 fields",
        ),
        (
            "p, clerk, invoice, read, north\ng, ines, clerk, north",
            "Line 2: The third field is not a domain",
        ),
        (
            "p, clerk, invoice, read\ng, ines, clerk, 2030-01-01, 2031-01-01",
            "Line 2: A g line has",
        ),
        (
            "p, ines, papers, read\ng2, invoice, papers",
            "Line 2: Only the model says",
        ),
        (
            "p, ines, papers, read\ng, invoice, papers",
            "Line 2: This may put objects in a group",
        ),
        (
            "p, r.sub.Age > 18, invoice, read",
            "Line 1: This looks like a rule about attributes",
        ),
        (
            "p, ines, /a/b, GET, allow\np, ines, /a/*, GET, deny",
            "Line 2: This may be a pattern",
        ),
        (
            "p, ines, /a/b, GET, allow\np, ines, /a/:id, GET, deny",
            "Line 2: This may be a pattern",
        ),
        (
            "p, ines, a, read, allow\np, *, a, read, deny",
            "Line 2: This denies to a pattern",
        ),
        (
            "p, ines, a, read, allow\np, x, a, read, deny\ng, *, x",
            "Line 3: This holds a pattern",
        ),
        (
            "ptype,v0,v1,v2,deleted_at\np,ines,a,read,2030-01-01",
            "Line 2: The column “deleted_at”",
        ),
        (
            "p, ines, Invoice, read\np, noor, invoice, read",
            "Line 2: This and line 1",
        ),
        ("p, ines, a.b, c\np, noor, a, b.c", "the key “a.b.c”"),
        ("p, ines, , read", "Line 1: A field is empty"),
        ("p, \"ines, a, read", "Line 1: A quote is opened"),
        ("p, in\u{200b}es, a, read", "Line 1: The subject cannot be"),
        (
            "p, ines, \" a\", read",
            "Line 1: A field begins or ends with a space",
        ),
        ("name,email", "Line 1: A line of a Casbin policy begins"),
        ("# Nothing", "no p or g lines"),
    ] {
        assert_stops(policy, None, cause);
    }
}

#[test]
fn a_model_that_could_narrow_access_stops_the_conversion() {
    let (allow, deny) = (
        "p, ines, a, read, allow",
        "p, ines, a, read, allow\np, noor, b, read, deny",
    );
    let regex = "r.sub == p.sub && regexMatch(r.obj, p.obj) && r.act == p.act";
    for (policy, matcher, cause) in [
        (
            allow,
            format!("{EXACT} && r.sub.Age > 18"),
            "Line 12 of the model: “r.sub.Age>18”",
        ),
        (
            allow,
            format!("{EXACT} && !g(r.sub, 'banned')"),
            "“!g(r.sub,'banned')”",
        ),
        (
            allow,
            format!("{EXACT} || r.sub == 'a' ? false : false"),
            "cannot be carried over",
        ),
        (
            allow,
            "eval(p.sub) && r.obj == p.obj && r.act == p.act".into(),
            "“eval(p.sub)”",
        ),
        (
            allow,
            "r.sub == p.sub && r.obj == p.obj".into(),
            "does not compare r.act",
        ),
        (
            allow,
            format!("{}{EXACT}{}", "(".repeat(20_000), ")".repeat(20_000)),
            "cannot be carried over",
        ),
        (
            deny,
            format!("{EXACT} || r.sub == \"root\""),
            "Line 2: This deny may also apply",
        ),
        (
            "p, ines, ab, read, allow\np, ines, b, read, deny",
            regex.into(),
            "Line 2: It is not certain",
        ),
        (
            "p, ines, ab, read, allow\np, ines, [a-z]+, read, deny",
            regex.into(),
            "Line 2: It is not certain",
        ),
        (
            "p, ines, a, read, maybe",
            EXACT.into(),
            "Line 1: The effect is “maybe”",
        ),
        (
            "p, ines, a, read, allow\np2, ines, a, deny",
            EXACT.into(),
            "Line 2: This denies in p2",
        ),
        (
            "p, ines, a, read, allow\ng3, a, b",
            EXACT.into(),
            "Line 2: The model does not define g3",
        ),
    ] {
        assert_stops(policy, Some(&model(&matcher)), cause);
    }
    assert_stops(
        allow,
        Some(&model_of("sub, obj, act", "_, _, (_, _)", ALLOW, EXACT)),
        "no dates or conditions",
    );
    assert_stops(
        deny,
        Some(&model(EXACT).replace(", eft", ", effect")),
        "Line 2: This ends in “deny”",
    );
}

#[test]
fn patterns_and_groups_cover_what_the_policy_names() {
    let routes = model("g(r.sub, p.sub) && keyMatch2(r.obj, p.obj) && regexMatch(r.act, p.act)");
    let policy = "p, ines, /users/:id, (GET)|(PUT), allow\np, noor, /users/me, GET, allow\np, mei, /users/*, .*, allow";
    let org = applied(policy, Some(&routes));
    assert_eq!(
        org.held_by("ines"),
        ["/users/:id.get", "/users/:id.put", "/users/me.get"]
    );
    assert_eq!(org.held_by("noor"), ["/users/me.get"]);
    assert_eq!(org.held_by("mei"), org.held_by("ines"));
    assert!(org.notes(&["An allow by pattern", "line 3"]));
    // With a deny of one user's page, a key for the whole route would open it.
    let org = applied(
        &format!("{policy}\np, ines, /users/7, GET, deny"),
        Some(&routes),
    );
    assert_eq!(org.held_by("ines"), ["/users/me.get"]);

    let grouped = model("g(r.sub, p.sub) && g2(r.obj, p.obj) && (r.act == p.act || p.act == '*')");
    let policy = "p, ines, papers, read, allow\np, ines, secret, *, deny\ng2, memo, papers\ng2, plan, papers\ng2, plan, secret";
    assert_eq!(
        applied(policy, Some(&grouped)).held_by("ines"),
        ["papers.read", "memo.read"]
    );
}

#[test]
fn what_only_gives_less_is_listed() {
    let org = applied(
        "p, ines, a, read\np, ines, /data/*, read\np, *, a, read\ng, *, clerk\np, ines, b c, read",
        None,
    );
    assert_eq!(org.held_by("ines"), ["a.read", "b-c.read"]);
    for parts in [
        ["give nothing", "line 2"],
        ["pattern of subjects", "line 3"],
        ["by pattern", "line 4"],
        ["spaces", "b-c"],
    ] {
        assert!(org.notes(&parts), "{parts:?}");
    }
    let org = applied(
        "p, ines, a, read, allow\np2, noor, a, allow",
        Some(&model(&format!("{EXACT} || r.sub == \"root\""))),
    );
    assert!(org.notes(&["superuser", "root"]) && org.notes(&["p2", "line 2"]));
}

#[test]
fn a_role_is_split_by_domain_only_where_its_rights_differ() {
    let policy = "p, admin, north, a, read\np, admin, south, b, read\np, clerk, north, c, read\np, clerk, south, c, read\n\
                  g, ines, admin, north\ng, ines, clerk, south";
    let org = applied(policy, None);
    assert!(
        org.org()
            .roles
            .keys()
            .map(AsRef::as_ref)
            .eq(["admin@north", "admin@south", "clerk"])
    );
    assert!(
        org.allows_in("ines", "a.read", Some("north"))
            && !org.allows_in("ines", "c.read", Some("north"))
    );
    assert_eq!(org.held_by("ines"), [""; 0]);
}

#[test]
fn a_chain_that_casbin_would_not_follow_stops_the_conversion() {
    let chain = |links: usize| {
        (0..links).fold(format!("p, n{links}, a, read\n"), |policy, step| {
            policy + &format!("g, n{step}, n{}\n", step + 1)
        })
    };
    assert_eq!(applied(&chain(9), None).held_by("n0"), ["a.read"]);
    assert_stops(&chain(10), None, "more than 9 g lines");
    assert_stops(&chain(20_000), None, "more than 9 g lines");
    assert_stops(
        &"\n".repeat(1_000_001).replacen('\n', "p,a,b,c\n", 1),
        None,
        "limit of 1,000,000 lines",
    );
}

const NAMES: [&str; 6] = ["u0", "u1", "u2", "r0", "r1", "r2"];
const OBJECTS: [&str; 5] = ["a/x", "a/y", "B", "a/*", "*"];
const ACTIONS: [&str; 2] = ["read", "write"];
const DOMAINS: [&str; 2] = ["north", "south"];

/// Subject, domain, object, action, and whether it denies.
type Rule = (usize, usize, usize, usize, bool);
/// Holder, role and domain.
type Link = (usize, usize, usize);

/// Casbin's decision, for a matcher that uses `keyMatch` on the object.
fn enforce(
    rules: &[Rule],
    links: &[Link],
    effect: &str,
    (user, domain, object, action): (usize, usize, &str, usize),
) -> bool {
    let mut held = vec![user];
    for _ in NAMES {
        let next: Vec<usize> = links
            .iter()
            .filter(|it| it.2 == domain && held.contains(&it.0))
            .map(|it| it.1)
            .collect();
        held.extend(next);
    }
    let covers = |pattern: &str| {
        pattern
            .strip_suffix('*')
            .map_or(pattern == object, |start| object.starts_with(start))
    };
    let matching = rules.iter().filter(|it| {
        held.contains(&it.0) && it.1 == domain && covers(OBJECTS[it.2]) && it.3 == action
    });
    let denies: Vec<bool> = matching.map(|rule| rule.4).collect();
    match effect {
        ALLOW => denies.contains(&false),
        DENY_WINS => denies.contains(&false) && !denies.contains(&true),
        PRIORITY => denies.first() == Some(&false),
        _ => !denies.contains(&true),
    }
}

#[test]
fn a_conversion_never_allows_more_than_casbin_and_is_exact_unless_it_says_so() {
    let rules = vec(
        (
            0..6_usize,
            0..2_usize,
            0..5_usize,
            0..2_usize,
            prop::bool::weighted(0.25),
        ),
        1..14,
    );
    let links = vec((0..6_usize, 3..6_usize, 0..2_usize), 0..9);
    let effects = prop::sample::select(vec![ALLOW, DENY_WINS, PRIORITY, ALL_BUT_DENIED]);
    check(
        400,
        (rules, links, effects, any::<bool>()),
        |(mut rules, mut links, effect, has_domains)| {
            rules.push((0, 0, 0, 0, false));
            if !has_domains {
                rules.iter_mut().for_each(|rule| rule.1 = 0);
                links.iter_mut().for_each(|link| link.2 = 0);
            }
            let domain = |index: usize| {
                if has_domains {
                    format!(", {}", DOMAINS[index])
                } else {
                    String::new()
                }
            };
            let rule_lines = rules
                .iter()
                .map(|&(subject, place, object, action, is_deny)| {
                    let effect = if is_deny { "deny" } else { "allow" };
                    format!(
                        "p, {}{}, {}, {}, {effect}\n",
                        NAMES[subject],
                        domain(place),
                        OBJECTS[object],
                        ACTIONS[action]
                    )
                });
            let link_lines = links.iter().map(|link| {
                format!(
                    "g, {}, {}{}\n",
                    NAMES[link.0],
                    NAMES[link.1],
                    domain(link.2)
                )
            });
            let rest = "keyMatch(r.obj, p.obj) && r.act == p.act";
            let model = if has_domains {
                model_of(
                    "sub, dom, obj, act",
                    "_, _, _",
                    effect,
                    &format!("g(r.sub, p.sub, r.dom) && r.dom == p.dom && {rest}"),
                )
            } else {
                model_of(
                    "sub, obj, act",
                    "_, _",
                    effect,
                    &format!("g(r.sub, p.sub) && {rest}"),
                )
            };
            let org = applied(
                &rule_lines.chain(link_lines).collect::<String>(),
                Some(&model),
            );
            let admits_loss = ["Priorities", "allows all that", "holds in every domain"]
                .iter()
                .any(|it| org.notes(&[it]));
            let places = 0..=usize::from(has_domains);
            for (user, place, object, action) in
                itertools::iproduct!(0..6, places, &OBJECTS[..3], 0..2)
            {
                let key = format!("{}.{}", object.to_lowercase(), ACTIONS[action]);
                let ours = org.allows_in(NAMES[user], &key, has_domains.then_some(DOMAINS[place]));
                let theirs = enforce(&rules, &links, effect, (user, place, object, action));
                let is_exact =
                    user < 3 && !admits_loss && org.org().permissions.contains_key(key.as_str());
                assert!(
                    if is_exact {
                        ours == theirs
                    } else {
                        !ours || theirs
                    },
                    "{} {key} in {place}",
                    NAMES[user]
                );
            }
        },
    );
}

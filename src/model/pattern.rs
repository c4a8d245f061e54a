//! Permission patterns: `*` matches any run of characters, and the whole key must match.

pub fn matches(pattern: &str, key: &str) -> bool {
    let Some((prefix, tail)) = pattern.split_once('*') else {
        return pattern == key;
    };
    let (middle, suffix) = tail.rsplit_once('*').unwrap_or(("", tail));
    let between = key
        .strip_prefix(prefix)
        .and_then(|rest| rest.strip_suffix(suffix));
    // Taking the leftmost place for each piece never rules out a match, so nothing backtracks.
    between
        .and_then(|rest| {
            middle.split('*').try_fold(rest, |rest, piece| {
                rest.split_once(piece).map(|(_, rest)| rest)
            })
        })
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn the_whole_key_must_match() {
        for (pattern, key, expected) in [
            ("*.read", "asset.read", true),
            ("*.read", "asset.read-all", false),
            ("asset.*", "my-asset.read", false),
            ("asset.*", "asset.", true),
            ("a*a", "a", false),
            ("*", "roles/x.y", true),
            ("report.*.export-*", "report.audit.export-pdf", true),
            ("a*b*c*d", "acbd", false),
            ("a.b", "aXb", false),
            ("Asset.*", "asset.read", false),
        ] {
            assert_eq!(matches(pattern, key), expected, "{pattern} against {key}");
        }
    }
}

//! Ordering and loop detection for included roles and parents.

use foldhash::HashMap;

/// Everything reachable from `starts`, each node after those it points to; or the first loop found.
/// The stack is explicit because a chain is as long as a user makes it.
pub fn order<'a, Edges: Iterator<Item = &'a str>>(
    starts: impl IntoIterator<Item = &'a str>,
    edges: impl Fn(&'a str) -> Edges,
) -> Result<Vec<&'a str>, Vec<&'a str>> {
    let mut finished: HashMap<&str, bool> = HashMap::default();
    let mut ordered = Vec::new();
    for start in starts {
        if finished.contains_key(start) {
            continue;
        }
        finished.insert(start, false);
        let mut path = vec![(start, edges(start))];
        while let Some((node, rest)) = path.last_mut() {
            let Some(next) = rest.next() else {
                finished.insert(node, true);
                ordered.push(*node);
                path.pop();
                continue;
            };
            match finished.get(next) {
                Some(true) => {}
                Some(false) => {
                    let walked = path.iter().map(|(node, _)| *node);
                    return Err(walked
                        .skip_while(|node| *node != next)
                        .chain([next])
                        .collect());
                }
                None => {
                    finished.insert(next, false);
                    path.push((next, edges(next)));
                }
            }
        }
    }
    Ok(ordered)
}

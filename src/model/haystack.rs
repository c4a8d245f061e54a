//! Many short texts in one piece, so that a search reads memory in order.

use memchr::memmem::Finder;

#[derive(Debug, Default)]
pub struct Haystack {
    text: String,
    /// Where each piece ends.
    ends: Vec<usize>,
}

impl FromIterator<String> for Haystack {
    fn from_iter<Pieces: IntoIterator<Item = String>>(pieces: Pieces) -> Self {
        let mut text = String::new();
        let append = |piece: String| {
            text += &piece;
            text.len()
        };
        let ends = pieces.into_iter().map(append).collect();
        text.shrink_to_fit();
        Self { text, ends }
    }
}

impl Haystack {
    /// The positions of the pieces that hold all of `words`, in order.
    pub fn matching(&self, words: &[String]) -> Vec<usize> {
        let Some(longest) = words
            .iter()
            .filter(|word| !word.is_empty())
            .max_by_key(|word| word.len())
        else {
            return (0..self.ends.len()).collect();
        };
        let (finder, mut found, mut start, mut piece) = (Finder::new(longest), Vec::new(), 0, 0);
        while let Some(offset) = finder.find(&self.text.as_bytes()[start..]) {
            let hit = start + offset;
            while self.ends[piece] <= hit {
                (start, piece) = (self.ends[piece], piece + 1);
            }
            let text = &self.text[start..self.ends[piece]];
            let is_inside = hit + longest.len() <= self.ends[piece];
            if is_inside && (words.len() == 1 || words.iter().all(|word| text.contains(word))) {
                found.push(piece);
            }
            (start, piece) = (self.ends[piece], piece + 1);
        }
        found
    }
}

//! Text search: every word must occur in one of the texts, in any letter case.

pub struct Search(Vec<String>);

impl Search {
    pub fn new(query: &str) -> Self {
        const MOST_WORDS: usize = 12;
        Self(query.split_whitespace().take(MOST_WORDS).map(str::to_lowercase).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn matches(&self, texts: &[&str]) -> bool {
        self.is_empty() || {
            let text = texts.join(" ").to_lowercase();
            self.0.iter().all(|word| text.contains(word))
        }
    }
}

//! Seeded choices. Each list has a favourite for the whole sequence, so that its steps tend to bear
//! on one another.

pub struct Dice {
    seed: u64,
    state: u64,
}

/// The finalizer of SplitMix64.
fn mix(mut number: u64) -> u64 {
    number = (number ^ (number >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    number = (number ^ (number >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    number ^ (number >> 31)
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self {
            seed: mix(seed),
            state: mix(seed),
        }
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(self.state) % end as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn any<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Like `any`, but most often the same one of these names.
    pub fn name(&mut self, names: &[&'static str]) -> &'static str {
        let favourite = mix(names
            .concat()
            .bytes()
            .fold(self.seed, |sum, byte| mix(sum ^ u64::from(byte))));
        if self.percent(65) {
            names[(favourite % names.len() as u64) as usize]
        } else {
            self.any(names)
        }
    }
}

//! The keys of the places that draw. They come from names, so that an edit moves no other site.

use rustc_hash::FxHashMap;

use crate::sample::stream::Key;

pub struct Sites {
    root: Key,
    /// How often each name has been used.
    uses: FxHashMap<String, u64>,
}

impl Sites {
    pub fn new(seed: u64) -> Self {
        Self {
            root: Key::seed(seed),
            uses: FxHashMap::default(),
        }
    }

    /// A key that no other site has. Only sites with the very same names depend on their order.
    pub fn fresh(&mut self, name: String) -> Key {
        let key = self.shared(&name);
        let uses = self.uses.entry(name).or_default();
        *uses += 1;
        key.at(*uses)
    }

    /// The same key for all who ask by this name.
    pub fn shared(&self, name: &str) -> Key {
        self.root.named(name)
    }
}

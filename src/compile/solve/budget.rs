//! The bound on all searching for one file. Once a limit is reached, every search fails at once.

use std::cell::{Cell, RefCell};

use super::clash::Clash;

/// Steps of search for a file, and further ones for each of its shapes.
const FOR_A_FILE: usize = 300_000;
const FOR_A_SHAPE: usize = 500;

pub struct Budget {
    steps: Cell<usize>,
    spent: Cell<usize>,
    reached: RefCell<Option<Clash>>,
}

impl Budget {
    pub fn new(shapes: usize) -> Self {
        Self {
            steps: Cell::new(FOR_A_FILE + FOR_A_SHAPE * shapes),
            spent: Cell::new(0),
            reached: RefCell::new(None),
        }
    }

    /// `most` is above 0.
    pub fn limit_to(&self, most: usize) {
        self.steps.set(self.steps.get().min(most));
    }

    pub fn spent(&self) -> usize {
        self.spent.get()
    }

    pub fn spend(&self) -> Result<(), Clash> {
        if let Some(clash) = &*self.reached.borrow() {
            return Err(clash.clone());
        }
        self.steps.set(self.steps.get() - 1);
        self.spent.set(self.spent.get() + 1);
        if self.steps.get() == 0 {
            return Err(self.give_up("its choices have too many combinations to try"));
        }
        Ok(())
    }

    pub fn is_used_up(&self) -> bool {
        self.reached.borrow().is_some()
    }

    pub fn give_up(&self, reason: &str) -> Clash {
        let clash = Clash::limit(reason, []);
        self.reached.replace(Some(clash.clone()));
        clash
    }
}

//! Which terms pass a set of tests. All phases ask here, so that each domain is worked out once.

use std::cell::RefCell;
use std::rc::Rc;

use oxrdf::{NamedNode, Term};

pub use crate::domain::Caution;
use crate::domain::{Domain, Domains, PLENTY, Tests};
use crate::plan::ast::Value;
use crate::realism::{self, Wish};
use crate::shacl::model::{Check, Shapes};

pub struct Values(RefCell<Domains>);

impl Values {
    pub fn new(shapes: &Shapes, caution: Caution) -> Self {
        let mut largest_minimum = 0;
        for constraint in shapes.all.iter().flat_map(|shape| &shape.constraints) {
            if let Check::MinCount(count)
            | Check::Qualified {
                count,
                is_max: false,
                ..
            } = constraint.check
            {
                largest_minimum = count.min(PLENTY).max(largest_minimum);
            }
        }
        let enough = (2 * largest_minimum + 30).min(PLENTY);
        Self(RefCell::new(Domains::new(caution, enough)))
    }

    pub fn prefer_languages(&self, locales: &[String]) {
        self.0.borrow_mut().prefer_languages(locales);
    }

    /// The tags to use where the shapes name none, the best first.
    pub fn languages(&self) -> Vec<String> {
        self.0.borrow().languages.iter().cloned().collect()
    }

    /// How many different values pass one of the sets of tests, or at least enough.
    pub fn capacity(&self, alternatives: &[Tests]) -> u64 {
        self.0.borrow_mut().capacity(alternatives)
    }

    pub fn exist(&self, tests: &Tests) -> bool {
        self.capacity(std::slice::from_ref(tests)) > 0
    }

    /// Domains with `needed` values if there are that many, of the preferred datatype if possible.
    pub fn domains(
        &self,
        tests: &Tests,
        preferred: Option<&NamedNode>,
        needed: u64,
    ) -> Rc<[Domain]> {
        self.0.borrow_mut().of(tests, preferred, needed)
    }

    pub fn samples(&self, tests: &Tests, count: usize) -> Vec<Term> {
        self.0.borrow_mut().samples(tests, count)
    }

    pub fn sampler(&self, alternatives: &[Tests], wish: &Wish) -> Value {
        realism::sampler(&mut self.0.borrow_mut(), alternatives, wish)
    }
}

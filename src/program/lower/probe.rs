//! A sampler on its own, for a front end that wants to know what one yields.

use oxrdf::Term;

use super::lowering::Lowering;
use super::samplers::surroundings::{Owner, Surroundings};
use super::samplers::{Samplers, trials};
use crate::diagnostic::Result;
use crate::plan::ast::Plan;
use crate::plan::expr::Expr;
use crate::program::tables::Tables;
use crate::sample::value::{Sampler, Window};

pub struct Probe {
    sampler: Sampler,
    tables: Tables,
}

impl Probe {
    /// `needed` is how many different values a node will ask of it.
    pub fn new(sampler: &Expr, needed: u64) -> Result<Self> {
        let plan = Plan::default();
        let mut cx = Lowering::new(&plan, None, 0);
        let mut surroundings = Surroundings::new(Owner::Unknown, needed.into());
        let sampler = Samplers::new(&mut cx, &mut surroundings).sampler(sampler)?;
        Ok(Self {
            sampler,
            tables: cx.tables,
        })
    }

    /// An upper bound on its different values; `None` if they cannot be listed.
    pub fn size(&self) -> Option<u128> {
        self.sampler.size(Window::ALL)
    }

    /// Whether its values are numbers or dates in a range, which [`Probe::nth`] gives in order.
    pub fn is_interval(&self) -> bool {
        matches!(self.sampler, Sampler::Interval(_))
    }

    pub fn nth(&self, index: u128) -> Option<Term> {
        trials::nth(&self.sampler, &self.tables, index)
    }

    pub fn draws(&self, count: u64) -> impl Iterator<Item = Term> {
        trials::draws(&self.sampler, &self.tables, count)
    }
}

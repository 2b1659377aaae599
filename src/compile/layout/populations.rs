//! How many nodes each blueprint has, as expressions of the scale.

use rustc_hash::FxHashMap;

use super::acyclic;
use super::balance::{self, Unit};
use super::descent::{self, Descent};
use super::floors;
use super::links::{Links, Mode};
use super::retry::Retry;
use crate::compile::solve::{BlueprintId, Share, Solution};
use crate::compile::theory::Bounds;
use crate::plan::ast::{Commented, Statement};
use crate::plan::expr::{Expr, Operator, Syntax};

pub struct Populations<'s> {
    solution: &'s Solution<'s>,
    pub links: Links<'s>,
    pub descent: Descent,
    bounds: FxHashMap<BlueprintId, Bounds>,
    unit: Unit,
    /// The sizes that roles have replaced.
    resized: FxHashMap<BlueprintId, Option<Expr>>,
}

impl<'s> Populations<'s> {
    pub fn size(solution: &'s Solution) -> Result<Self, Retry> {
        let mut links = Links::of(solution);
        let exact = balance::exact_blueprints(solution, &links);
        let descent = descent::decide(solution, &mut links, &exact)?;
        acyclic::restrict(solution, &mut links)?;
        let bounds = floors::find(solution, &links, &descent);
        let unit = balance::find_unit(solution, &mut links, &descent, &exact, &bounds)?;
        Ok(Self {
            solution,
            links,
            descent,
            bounds,
            unit,
            resized: FxHashMap::default(),
        })
    }

    pub fn is_exact(&self, id: BlueprintId) -> bool {
        self.unit.nodes.contains_key(&id)
    }

    pub fn resize(&mut self, id: BlueprintId, size: Option<Expr>) {
        self.resized.insert(id, size);
    }

    pub fn unit_parameter(&self) -> Option<Commented<Statement>> {
        if self.unit.nodes.is_empty() {
            return None;
        }
        let units = Expr::scale().binary(Operator::Divide, Expr::number(self.unit.scale));
        Some(Commented {
            comments: Vec::new(),
            node: Statement::Param {
                name: "units".into(),
                value: Expr::call("max", [Expr::number(1), Expr::call("round", [units])]),
            },
            remark: Some(
                "links that are bounded at both ends need their kinds in an exact ratio".into(),
            ),
        })
    }

    /// How many nodes a blueprint has besides those that links make, if any.
    pub fn own_size(&self, id: BlueprintId) -> Option<Expr> {
        if let Some(size) = self.resized.get(&id) {
            return size.clone();
        }
        let size = match self.unit.nodes.get(&id) {
            Some(&nodes) => self.exact_size(id, nodes)?,
            None => self.free_size(id)?,
        };
        Some(match self.bounds[&id].most {
            Some(most) => Expr::call("min", [size, Expr::number(most)]),
            None => size,
        })
    }

    fn exact_size(&self, id: BlueprintId, nodes: u64) -> Option<Expr> {
        if self
            .links
            .iter()
            .any(|link| link.mode == Mode::Children && link.targets == [id])
        {
            return None;
        }
        let units = Expr::from(Syntax::Param("units".into()));
        Some(units.binary(Operator::Times, Expr::number(nodes)))
    }

    fn free_size(&self, id: BlueprintId) -> Option<Expr> {
        let floor = self.bounds[&id].least;
        let at_least_floor = |size: Expr| Expr::call("max", [size, Expr::number(floor)]);
        match self.solution.top.get(&id) {
            Some(&share) if share.of > 1 && floor == 0 => Some(share_of_scale(share)),
            Some(&share) if share.of > 1 => Some(at_least_floor(share_of_scale(share))),
            _ if !self.descent.pooled.contains(&id) => (floor > 0).then(|| Expr::number(floor)),
            _ if floor <= 1 => Some(Expr::scale()),
            _ => Some(at_least_floor(Expr::scale())),
        }
    }
}

/// These shares add up to the scale exactly.
pub fn share_of_scale(Share { position, of }: Share) -> Expr {
    let sum = Expr::scale().binary(Operator::Plus, Expr::number(of - 1 - position));
    let sum = Expr::from(Syntax::Group(Box::new(sum)));
    Expr::call("floor", [sum.binary(Operator::Divide, Expr::number(of))])
}

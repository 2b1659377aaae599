//! What the solver hands to the layout. Nothing changes it afterwards.

use std::ops::Index;

use indexmap::{IndexMap, IndexSet};
use oxrdf::NamedNode;

use super::blueprint::{Blueprint, BlueprintId, Blueprints};
use super::clash::{Clash, Failure};
use super::existing::Existing;
use crate::compile::theory::Theory;
use crate::shacl::model::ShapeId;

/// Indexing it gives a blueprint, and it displays as an outline of them all.
pub struct Solution<'a> {
    /// What the formulas in the blueprints mean.
    pub theory: &'a Theory<'a>,
    pub existing: &'a Existing,
    /// The blueprints that give the shapes their focus nodes.
    pub top: IndexMap<BlueprintId, Share>,
    pub fixed: IndexMap<NamedNode, BlueprintId>,
    /// Those, and all that they lead to.
    pub reached: IndexSet<BlueprintId>,
    /// The shapes without a target that no node can meet.
    pub skipped: Vec<(ShapeId, Clash)>,
    /// The targets that have no focus nodes, since no node can meet their shapes.
    pub impossible: Vec<Failure>,
    /// The classes that have no instances, each with the shape that forbids them.
    pub banned: IndexMap<&'a NamedNode, ShapeId>,
    /// Also those that the search gave up.
    pub(super) blueprints: Blueprints,
}

/// The blueprints of one top-level shape divide `$scale` among them.
#[derive(Clone, Copy)]
pub struct Share {
    pub position: usize,
    pub of: usize,
}

impl Index<BlueprintId> for Solution<'_> {
    type Output = Blueprint;

    fn index(&self, id: BlueprintId) -> &Blueprint {
        &self.blueprints[id]
    }
}

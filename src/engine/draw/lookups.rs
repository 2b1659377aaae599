//! What a sampler may ask for, given the bindings of a command: variables, and paths from them.

use super::locale::KnownLocale;
use super::paths::Follower;
use super::values::Drawer;
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::id::Id;
use crate::program::command::{Command, Slot};
use crate::program::path::Start;
use crate::sample::computed::ComputedCount;
use crate::sample::locale::Locale;
use crate::sample::stream::Stream;
use crate::sample::template::{Context, Forms, PathId, Reference, Symbol, Visit};
use crate::sample::value::Drawn;

/// What the variables of a command are bound to.
#[derive(Clone, Copy)]
pub struct Bound<'a> {
    pub command: &'a Command,
    pub row: &'a [Id],
    /// The first node of each member of `CREATE`; empty before they are made.
    pub created: &'a [Id],
    pub instance: u64,
}

pub struct BoundLookups<'a, 'b> {
    bound: Bound<'a>,
    drawer: &'a mut Drawer<'b>,
    /// The node whose locale realistic values follow.
    pub subject: Option<Id>,
    /// The first one. A sampler cannot return it, and goes on without the value.
    error: Option<Diagnostic>,
}

impl<'a> Bound<'a> {
    /// For a count, which cannot read new nodes.
    pub fn row(command: &'a Command, row: &'a [Id]) -> Self {
        Self {
            command,
            row,
            created: &[],
            instance: 0,
        }
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Id {
        match slot {
            Slot::Column(column) => self.row[column],
            Slot::New(member) => self.created[member].plus(self.instance),
        }
    }

    fn variable(&self, variable: Symbol) -> Id {
        self.get(
            self.command
                .slot(variable)
                .expect("lowering checks that it is bound"),
        )
    }

    /// Lends `draw` a context, and fails if something that it looked up did.
    #[inline(always)]
    pub fn with<T>(
        self,
        drawer: &mut Drawer,
        draw: impl FnOnce(&mut BoundLookups) -> T,
    ) -> Result<T> {
        let mut lookups = BoundLookups {
            bound: self,
            drawer,
            subject: None,
            error: None,
        };
        let drawn = draw(&mut lookups);
        lookups.error.map_or(Ok(drawn), Err)
    }

    pub fn count(
        self,
        drawer: &mut Drawer,
        count: &ComputedCount,
        stream: &mut Stream,
    ) -> Result<u64> {
        self.with(drawer, |lookups| {
            count.draw(stream, lookups, &mut Vec::new())
        })
    }
}

impl BoundLookups<'_, '_> {
    fn follow<T: Default>(
        &mut self,
        path: PathId,
        read: impl FnOnce(&mut Follower, Id) -> Result<T>,
    ) -> T {
        let path = &self.drawer.world.program.paths[path.0];
        let Start::Variable(variable) = path.start else {
            unreachable!("a command's values start from its variables");
        };
        let start = self.bound.variable(variable);
        let found = read(
            &mut Follower {
                drawer: self.drawer,
                path,
            },
            start,
        );
        self.unless_failed(found)
    }

    fn unless_failed<T: Default>(&mut self, found: Result<T>) -> T {
        found.unwrap_or_else(|error| {
            self.fail(error);
            T::default()
        })
    }
}

impl Context for BoundLookups<'_, '_> {
    fn lookup(&mut self, reference: &Reference, out: &mut Vec<u8>) -> Option<Drawn> {
        match *reference {
            Reference::Along(path) => {
                self.follow(path, |follower, start| follower.first(start, out))
            }
            Reference::Variable(variable) => {
                let found = self.drawer.text(self.bound.variable(variable), out);
                self.unless_failed(found)
            }
            _ => unreachable!("a command refers to nothing but its variables"),
        }
    }

    fn locale(&mut self) -> Option<Locale> {
        KnownLocale::default().get(self.drawer, self.subject?, &mut self.error)
    }

    fn along(&mut self, path: PathId, out: &mut Vec<u8>, visit: &mut Visit) {
        self.follow(path, |follower, start| follower.each(start, out, visit));
    }

    fn count(&mut self, path: PathId) -> u64 {
        self.follow(path, |follower, start| follower.count(start))
    }

    fn forms(&self) -> Option<Forms<'_>> {
        Some(self.drawer.world.program.forms())
    }

    fn fail(&mut self, error: Diagnostic) {
        self.error.get_or_insert(error);
    }
}

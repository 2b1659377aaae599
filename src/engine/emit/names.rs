//! Writes the term that an integer stands for.

use index_vec::IndexVec;

use crate::diagnostic::Result;
use crate::engine::draw::edges::Place;
use crate::engine::draw::values::Drawer;
use crate::engine::id::{Id, Meaning};
use crate::engine::worker::Worker;
use crate::engine::world::World;
use crate::output::writer::{Escaping, Stem, Syntax};
use crate::program::kind::{IDENTITY, Identity, Kind, KindId};
use crate::rdf::terms::TermId;
use crate::sample::append::write_whole;

pub struct Names<'a> {
    world: &'a World,
    pub syntax: Syntax,
    stems: IndexVec<KindId, Stem>,
}

impl<'a> Names<'a> {
    pub fn new(world: &'a World, syntax: Syntax) -> Self {
        let stem = |kind: &Kind| match kind.identity {
            Identity::Blank => Syntax::blank_stem(&format!("{}-", kind.label)),
            _ => syntax.iri_stem(&format!("{}{}-", world.program.base, kind.label)),
        };
        let stems = world.program.kinds.iter().map(stem).collect();
        Self {
            world,
            syntax,
            stems,
        }
    }

    /// `text` holds the text of a sampled end.
    #[inline(always)]
    pub fn write_end(
        &self,
        end: &Place,
        text: &[u8],
        worker: &mut Worker,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        match end {
            Place::Bound(id) => self.write(*id, worker, out)?,
            Place::Sampled(drawn, range) => {
                self.syntax
                    .value(drawn, &text[range.clone()], Escaping::Needed, out)
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn write(&self, id: Id, worker: &mut Worker, out: &mut Vec<u8>) -> Result<()> {
        match id.meaning() {
            Meaning::Node(kind, number) => match self.world.program.kinds[kind].identity {
                Identity::Numbered | Identity::Blank => {
                    let stem = &self.stems[kind];
                    stem.before.write(out);
                    write_whole(number, out);
                    if let Some(after) = stem.after {
                        out.push(after);
                    }
                }
                Identity::Fixed => self.syntax.name(self.world.program.kinds[kind].name, out),
                Identity::Sampled => {
                    out.push(b'<');
                    Drawer::new(self.world, worker).first_value(id, IDENTITY, out)?;
                    out.push(b'>');
                }
            },
            Meaning::Term(term) => self.write_term(term, out),
            Meaning::Unbound => unreachable!("a triple with an unbound end is not written"),
        }
        Ok(())
    }

    #[inline(never)]
    fn write_term(&self, term: TermId, out: &mut Vec<u8>) {
        self.syntax.term(&self.world.interner.terms()[term], out);
    }
}

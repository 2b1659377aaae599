//! The letters that an automaton reads: a few that are drawn, and stand-ins for all others.
//!
//! Drawn are printable ASCII, and some members of each other set that the expressions name. That is
//! enough to generate from, and keeps Unicode classes cheap. Every expression treats a stand-in as
//! it treats all the letters that it stands for.

use std::collections::BTreeSet;

use regex_syntax::hir::ClassUnicodeRange;

use crate::sample::regex::tree::{Node, Set, Wanted, has, members, set_of};

/// How many members of a set without ASCII are drawn.
const MEMBERS: usize = 48;

#[derive(Debug)]
pub struct Alphabet {
    /// A letter for each column of the automaton: the drawn ones in order, then the stand-ins.
    pub columns: Vec<char>,
    drawn: usize,
    /// What each stand-in stands for.
    others: Vec<Set>,
    ascii: [Option<u8>; 128],
}

impl Alphabet {
    /// Letters are drawn from the sets of `own`, which are among `trees`.
    pub fn new<'a>(own: &[Node], trees: impl Iterator<Item = &'a Node> + Clone) -> Self {
        let mut letters: BTreeSet<char> = (' '..='~').collect();
        letters.extend(own.iter().flat_map(sets).flat_map(members_to_draw));
        let mut wide_sets: Vec<&Set> = Vec::new();
        for set in trees.clone().flat_map(sets) {
            if !set.is_ascii() && !wide_sets.contains(&set) {
                wide_sets.push(set);
            }
        }
        let mut columns: Vec<char> = letters.into_iter().collect();
        let drawn = columns.len();
        let ascii = std::array::from_fn(|byte| {
            let column = columns.binary_search(&char::from(byte as u8));
            column.ok().map(|column| column as u8)
        });
        // A back-reference tells apart the letters that one stand-in stands for.
        let others = match trees.flat_map(Node::references).next() {
            Some(_) => Vec::new(),
            None => undrawn_parts(&columns, &wide_sets),
        };
        columns.extend(others.iter().filter_map(|part| members(part).next()));
        Self {
            columns,
            drawn,
            others,
            ascii,
        }
    }

    pub fn drawn(&self) -> &[char] {
        &self.columns[..self.drawn]
    }

    #[inline]
    pub fn column(&self, letter: char) -> Option<usize> {
        if let Some(column) = self.ascii.get(letter as usize) {
            return column.map(usize::from);
        }
        let other = || self.others.iter().position(|part| has(part, letter));
        let own = self.drawn().binary_search(&letter).ok();
        own.or_else(|| Some(self.drawn + other()?))
    }

    /// The tree with its sets cut down to the columns, and without the branches that this kills.
    /// Dialects that differ only in other letters then have equal trees.
    pub fn restrict(&self, tree: &Node) -> Node {
        restrict(tree, &set_of(self.columns.iter().copied()))
    }
}

fn sets(tree: &Node) -> impl Iterator<Item = &Set> {
    tree.descendants().filter_map(|node| match node {
        Node::Set(set) => Some(set),
        _ => None,
    })
}

fn members_to_draw(set: &Set) -> Vec<char> {
    let is_printable = |range: &ClassUnicodeRange| range.start() <= '~' && range.end() >= ' ';
    if set.ranges().iter().any(is_printable) {
        return Vec::new();
    }
    let letters = members(set)
        .take(100 * MEMBERS)
        .filter(|member| member.is_alphanumeric());
    letters.chain(members(set)).take(MEMBERS).collect()
}

/// The letters past ASCII that are not drawn, in parts that no set divides.
fn undrawn_parts(drawn: &[char], sets: &[&Set]) -> Vec<Set> {
    let mut all = Set::new([ClassUnicodeRange::new('\u{A0}', char::MAX)]);
    all.difference(&set_of(
        drawn.iter().copied().chain(['\u{2028}', '\u{2029}']),
    ));
    let mut parts = vec![all];
    for set in sets {
        let mut divided = Vec::new();
        for mut outside in parts {
            let mut inside = outside.clone();
            inside.intersect(set);
            outside.difference(set);
            divided.extend([inside, outside]);
        }
        divided.retain(|part| !part.ranges().is_empty());
        parts = divided;
    }
    parts
}

fn restrict(node: &Node, letters: &Set) -> Node {
    let is_void = |node: &Node| matches!(node, Node::Set(set) if set.ranges().is_empty());
    let boxed = |inner: &Node| Box::new(restrict(inner, letters));
    let each = node.children().iter().map(|it| restrict(it, letters));
    match node {
        Node::Set(set) => {
            let mut set = set.clone();
            set.intersect(letters);
            Node::Set(set)
        }
        Node::Sequence(_) => {
            let parts: Vec<Node> = each.collect();
            if parts.iter().any(is_void) {
                return Node::Set(Set::empty());
            }
            Node::sequence(parts)
        }
        Node::Choice(_) => Node::choice(each.filter(|branch| !is_void(branch)).collect()),
        Node::Look(side, wanted, inner) => match restrict(inner, letters) {
            inner if is_void(&inner) && *wanted == Wanted::Present => inner,
            inner => Node::look(*side, *wanted, inner),
        },
        Node::Repeat(repeat, inner) => Node::Repeat(*repeat, boxed(inner)),
        Node::Group(number, inner) => Node::Group(*number, boxed(inner)),
        Node::Atomic(inner) => Node::Atomic(boxed(inner)),
        Node::BackReference(_) | Node::Start | Node::End => node.clone(),
    }
}

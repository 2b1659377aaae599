//! The lattices of value constraints and of cardinalities, and consensus over them.

use indexmap::IndexSet;
use oxrdf::{NamedNode, Term};
use rustc_hash::FxHashMap;

use crate::rdf::prefixes::Prefixes;
use crate::rdf::terms::{TermId, Terms};
use crate::rdf::value::{Value, xsd_name};
use crate::rdf::vocab::{self, XSD};

/// No namespace is looked for further into an IRI, which may be a whole `data:` file.
const LONGEST_PREFIX: usize = 200;

/// Chains of XSD datatypes, each derived from the next.
const DERIVATIONS: [&str; 9] = [
    "byte short int long integer decimal",
    "unsignedByte unsignedShort unsignedInt unsignedLong nonNegativeInteger integer",
    "positiveInteger nonNegativeInteger",
    "negativeInteger nonPositiveInteger integer",
    "NCName Name token normalizedString string",
    "language token",
    "dateTimeStamp dateTime",
    "dayTimeDuration duration",
    "yearMonthDuration duration",
];

/// A value constraint that more than one term meets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Range {
    Any,
    Literal,
    NonLiteral,
    Blank,
    Iri,
    Datatype(NamedNode),
    Prefix(String),
}

/// A range's place in the lattice. It is greater than those of the ranges above it.
pub type RangeId = u32;

const ANY: RangeId = 0;
const LITERAL: RangeId = 1;
const NON_LITERAL: RangeId = 2;
const BLANK: RangeId = 3;
pub const IRI: RangeId = 4;

/// An element of the value lattice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Vote {
    Range(RangeId),
    Only(TermId),
}

/// The value lattice of some terms. It is a tree, with the terms as its leaves.
pub struct Lattice {
    ranges: IndexSet<Range, rustc_hash::FxBuildHasher>,
    parents: Vec<RangeId>,
    /// The narrowest range of each term.
    above: Vec<RangeId>,
}

impl Lattice {
    /// A namespace is left out unless `least_iris` IRIs are in it.
    pub fn new(terms: &Terms, prefixes: &Prefixes, least_iris: u64) -> Self {
        use Range::*;
        let mut lattice = Self {
            ranges: [Any, Literal, NonLiteral, Blank, Iri].into_iter().collect(),
            parents: vec![ANY, ANY, ANY, NON_LITERAL, NON_LITERAL],
            above: Vec::with_capacity(terms.len()),
        };
        // Such as obo:GO_, which no delimiter ends.
        let declared: Vec<&str> = (prefixes.iter().map(|(_, namespace)| namespace))
            .filter(|namespace| !namespace.is_empty() && !namespace.ends_with(['/', '#']))
            .collect();
        let mut namespaces = FxHashMap::default();
        let mut datatypes = FxHashMap::default();
        for term in terms.iter() {
            let range = match term {
                Term::BlankNode(_) => BLANK,
                Term::NamedNode(iri) => lattice.namespace(iri.as_str(), &declared, &mut namespaces),
                Term::Literal(literal) if Value::of(literal.as_ref()).is_none() => LITERAL,
                Term::Literal(literal) => *datatypes
                    .entry(literal.datatype())
                    .or_insert_with(|| lattice.datatype(literal.datatype().into())),
            };
            lattice.above.push(range);
        }
        lattice.drop_small_namespaces(least_iris);
        lattice
    }

    fn add(&mut self, range: Range, parent: RangeId) -> RangeId {
        let (id, is_new) = self.ranges.insert_full(range);
        if is_new {
            self.parents.push(parent);
        }
        id as RangeId
    }

    fn namespace<'a>(
        &mut self,
        iri: &'a str,
        declared: &[&str],
        known: &mut FxHashMap<&'a str, RangeId>,
    ) -> RangeId {
        let Some(prefix) = longest_prefix(iri, declared) else {
            return IRI;
        };
        if let Some(&id) = known.get(prefix) {
            return id;
        }
        let parent = self.namespace(prefix, declared, known);
        let id = self.add(Range::Prefix(prefix.into()), parent);
        known.insert(prefix, id);
        id
    }

    fn datatype(&mut self, datatype: NamedNode) -> RangeId {
        let base = xsd_name(datatype.as_ref()).and_then(|name| {
            (DERIVATIONS.iter())
                .find_map(|chain| chain.split(' ').skip_while(|step| *step != name).nth(1))
        });
        let parent = base.map_or(LITERAL, |base| self.datatype(vocab::term(XSD, base)));
        self.add(Range::Datatype(datatype), parent)
    }

    fn drop_small_namespaces(&mut self, least_iris: u64) {
        let mut sizes = vec![0u64; self.parents.len()];
        for &id in &self.above {
            sizes[id as usize] += 1;
        }
        for id in (1..sizes.len()).rev() {
            sizes[self.parents[id] as usize] += sizes[id];
        }
        for range in &mut self.above {
            while sizes[*range as usize] < least_iris
                && matches!(self.ranges[*range as usize], Range::Prefix(_))
            {
                *range = self.parents[*range as usize];
            }
        }
    }

    pub fn range(&self, id: RangeId) -> &Range {
        &self.ranges[id as usize]
    }

    /// What every IRI of the range starts with.
    pub fn prefix(&self, id: RangeId) -> Option<&str> {
        match self.range(id) {
            Range::Prefix(prefix) => Some(prefix),
            _ => None,
        }
    }

    pub fn above(&self, term: TermId) -> RangeId {
        self.above[term as usize]
    }

    /// Makes the terms indistinguishable below the narrowest range of them all, and returns that.
    pub fn blur(&mut self, terms: &[TermId]) -> RangeId {
        let ranges = terms.iter().map(|&term| self.above(term));
        let common = ranges.reduce(|a, b| self.join(a, b)).unwrap_or(ANY);
        for &term in terms {
            self.above[term as usize] = common;
        }
        common
    }

    pub fn join(&self, mut a: RangeId, mut b: RangeId) -> RangeId {
        while a != b {
            let lower = if a > b { &mut a } else { &mut b };
            *lower = self.parents[*lower as usize];
        }
        a
    }

    /// The vote and all above it.
    pub fn ancestry(&self, vote: Vote) -> impl Iterator<Item = Vote> {
        std::iter::successors(Some(vote), |&vote| match vote {
            Vote::Only(term) => Some(Vote::Range(self.above(term))),
            Vote::Range(ANY) => None,
            Vote::Range(id) => Some(Vote::Range(self.parents[id as usize])),
        })
    }

    pub fn admits(&self, constraint: Vote, term: TermId) -> bool {
        self.ancestry(Vote::Only(term)).any(|it| it == constraint)
    }

    /// The narrowest constraint that all but a share `error_rate` of the votes accept.
    pub fn consensus(&self, votes: &[Vote], error_rate: f64) -> Vote {
        let needed = votes.len() - dissent(votes.len(), error_rate);
        let accepts = |option: Vote| {
            let accepting = |&&vote: &&Vote| self.ancestry(vote).any(|it| it == option);
            votes.iter().filter(accepting).count() >= needed
        };
        match votes {
            [] => Vote::Range(ANY),
            [only] => *only,
            [first, ..] if needed == votes.len() => (self.ancestry(*first))
                .find(|&option| accepts(option))
                .unwrap_or(Vote::Range(ANY)),
            // Two options with a majority each share a voter, so they lie on one branch.
            _ => (self.tally(votes, needed).into_iter())
                .map(|(option, _)| option)
                .max()
                .unwrap_or(Vote::Range(ANY)),
        }
    }

    /// The options that at least `least` of the votes accept, in no order.
    pub fn tally(&self, votes: &[Vote], least: usize) -> Vec<(Vote, Support)> {
        let mut sorted = votes.to_vec();
        sorted.sort_unstable();
        let mut support = FxHashMap::<Vote, Support>::default();
        for run in sorted.chunk_by(|a, b| a == b) {
            // Most values are too rare to matter, and would fill the table.
            let is_skipped = matches!(run[0], Vote::Only(_)) && run.len() < least;
            for option in self.ancestry(run[0]).skip(is_skipped.into()) {
                let support = support.entry(option).or_default();
                support.accepting += run.len();
                support.direct += if option == run[0] { run.len() } else { 0 };
            }
        }
        let enough = |(_, support): &(Vote, Support)| support.accepting >= least;
        support.into_iter().filter(enough).collect()
    }

    /// In the notation of the schema patterns.
    pub fn show(&self, vote: Vote, terms: &Terms, prefixes: &Prefixes) -> String {
        let id = match vote {
            Vote::Only(term) => return format!("[{}]", prefixes.term(&terms[term])),
            Vote::Range(id) => id,
        };
        match self.range(id) {
            Range::Any => "any".into(),
            Range::Literal => "lit".into(),
            Range::NonLiteral => "nonlit".into(),
            Range::Blank => "blank".into(),
            Range::Iri => "iri".into(),
            Range::Datatype(datatype) => prefixes.iri(datatype),
            Range::Prefix(prefix) => stem(prefix, prefixes),
        }
    }
}

/// `ex:` for a namespace that has a prefix, else its IRI.
pub fn stem(namespace: &str, prefixes: &Prefixes) -> String {
    match prefixes.iter().find(|(_, known)| *known == namespace) {
        Some((name, _)) => format!("{name}:"),
        None => format!("<{namespace}>"),
    }
}

/// The longest namespace that the IRI is in, other than itself.
fn longest_prefix<'a>(iri: &'a str, declared: &[&str]) -> Option<&'a str> {
    let head = &iri[..iri.floor_char_boundary(iri.len().saturating_sub(1).min(LONGEST_PREFIX))];
    let delimited = match iri.find("://") {
        Some(scheme) => head.rfind(['/', '#']).filter(|&at| at > scheme + 2),
        None => head.rfind(['/', '#', ':']),
    };
    let named = declared.iter().filter(|prefix| head.starts_with(**prefix));
    let lengths = named.map(|prefix| prefix.len());
    Some(&iri[..lengths.chain(delimited.map(|at| at + 1)).max()?])
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Support {
    pub direct: usize,
    /// The votes for the option and for those below it.
    pub accepting: usize,
}

/// How many of the voters may be overruled.
pub fn dissent(voters: usize, error_rate: f64) -> usize {
    // 0.15 × 20 must not come out just below 3.
    let allowed = (voters as f64 * error_rate + 1e-9) as usize;
    allowed.min(voters.saturating_sub(1) / 2)
}

/// One of {1;1}, {0;1}, {1;*} and {0;*}.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cardinality {
    pub is_optional: bool,
    pub is_repeated: bool,
}

impl Cardinality {
    /// From how many nodes have no value, one, and several.
    pub fn consensus([none, one, several]: [usize; 3], error_rate: f64) -> Self {
        let voters = none + one + several;
        let needed = voters - dissent(voters, error_rate);
        let optional = one + none;
        let repeated = one + several;
        // Of two that suffice the less accepted wins, and a tie goes to their join.
        let (is_optional, is_repeated) = match (optional >= needed, repeated >= needed) {
            _ if one >= needed => (false, false),
            (true, true) => (optional <= repeated, repeated <= optional),
            (true, false) => (true, false),
            (false, true) => (false, true),
            (false, false) => (true, true),
        };
        Self {
            is_optional,
            is_repeated,
        }
    }

    pub fn admits(self, count: usize) -> bool {
        (self.is_optional || count >= 1) && (self.is_repeated || count <= 1)
    }
}

impl std::fmt::Display for Cardinality {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let most = if self.is_repeated { "*" } else { "1" };
        write!(f, "{{{};{most}}}", u8::from(!self.is_optional))
    }
}

#[cfg(test)]
mod tests {
    use oxrdf::{BlankNode, Literal};

    use super::*;

    /// Example 2 of Boneva, Dusart, Fernández Álvarez and Labra Gayo's paper.
    #[test]
    fn twenty_voters_agree_as_in_the_paper() {
        let mut terms = Terms::default();
        let [org, com] = ["org", "com"]
            .map(|end| terms.intern(NamedNode::new_unchecked(format!("http://ex.{end}/a"))));
        let lattice = Lattice::new(&terms, &Prefixes::default(), 0);
        let org = lattice.above(org);
        let com = lattice.above(com);
        let votes = [(LITERAL, 2), (BLANK, 1), (IRI, 2), (com, 5), (org, 10)]
            .map(|(range, count)| vec![Vote::Range(range); count])
            .concat();
        for (dissenters, expected) in [(3, IRI), (2, NON_LITERAL), (1, ANY), (0, ANY)] {
            let consensus = lattice.consensus(&votes, f64::from(dissenters) / 20.0);
            assert_eq!(consensus, Vote::Range(expected));
        }
        let tally: FxHashMap<_, _> = lattice.tally(&votes, 1).into_iter().collect();
        let Support { direct, accepting } = tally[&Vote::Range(IRI)];
        assert_eq!((direct, accepting), (2, 17));

        let cardinality = |votes, rate| Cardinality::consensus(votes, rate).to_string();
        assert_eq!(cardinality([2, 16, 2], 0.15), "{0;*}");
        assert_eq!(cardinality([2, 16, 2], 0.2), "{1;1}");
        assert_eq!(cardinality([3, 16, 1], 0.05), "{0;1}");
    }

    #[test]
    fn the_most_specific_constraint_is_the_join() {
        let iri = |text: &str| Term::from(NamedNode::new_unchecked(text));
        let typed =
            |text, name| Term::from(Literal::new_typed_literal(text, vocab::term(XSD, name)));
        let mut prefixes = Prefixes::default().with_well_known();
        prefixes.set("go", "http://o.example/GO_");
        let cases = [
            ([typed("1", "int"), typed("1", "int")], r#"["1"^^xsd:int]"#),
            ([typed("1", "int"), typed("1.5", "decimal")], "xsd:decimal"),
            (
                [typed("1", "byte"), typed("1", "unsignedByte")],
                "xsd:integer",
            ),
            ([typed("1", "int"), typed("one", "int")], "lit"),
            (
                [iri("http://a.example/x/1"), iri("http://a.example/y#2")],
                "<http://a.example/>",
            ),
            (
                [iri("http://o.example/GO_1"), iri("http://o.example/GO_2")],
                "go:",
            ),
            (
                [iri("mailto:a@b.example"), iri("mailto:c@d.example")],
                "<mailto:>",
            ),
            ([iri("http://a.example"), iri("http://b.example")], "iri"),
            ([iri("urn:a"), BlankNode::default().into()], "nonlit"),
            ([iri("urn:a"), typed("a", "string")], "any"),
        ];
        for (values, expected) in cases {
            let mut terms = Terms::default();
            let votes = values.map(|value| Vote::Only(terms.intern(value)));
            let lattice = Lattice::new(&terms, &prefixes, 0);
            let join = lattice.consensus(&votes, 0.0);
            assert_eq!(lattice.show(join, &terms, &prefixes), expected);
        }
    }
}

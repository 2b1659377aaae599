//! Tests text as SPARQL's `REGEX` does. It always ends soon: a regular expression in the strict
//! sense takes linear time, and any other is given a bounded number of steps.

use std::fmt::{self, Write};

use regex_automata::meta;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::util::syntax;

use super::dialect::Dialect;
use super::parse::parse;
use super::tree::{BackReference, Node, Repeat, Set, Side, Wanted};

/// How often the match of one text may go back.
const MOST_STEPS: usize = 1_000_000;
const MOST_BYTES: usize = 200 << 20;

/// Why it is not known whether a text matches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Undecided {
    Unreadable(String),
    TooManySteps,
}

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unreadable(reason) => write!(f, "the pattern cannot be read: {reason}"),
            Self::TooManySteps => write!(
                f,
                "the pattern backtracks more than {MOST_STEPS} times on a value"
            ),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Matcher {
    Linear(meta::Regex),
    Backtracking(Box<fancy_regex::Regex>),
}

/// For replacing, which needs the groups. It has no look-around and no back-references.
pub fn capturing(pattern: &str) -> Result<::regex::Regex, String> {
    let spelt = Spelt(&parse(pattern, Dialect::XPath)?).to_string();
    ::regex::Regex::new(&spelt).map_err(|_| "it is too large, looks around, or refers back".into())
}

impl Matcher {
    pub fn new(pattern: &str) -> Result<Self, String> {
        let tree = parse(pattern, Dialect::XPath)?;
        let spelt = Spelt(&tree).to_string();
        let needs_backtracking = tree.descendants().any(|node| {
            matches!(
                node,
                Node::Look(..) | Node::Atomic(_) | Node::BackReference(_)
            )
        });
        if needs_backtracking {
            return fancy_regex::RegexBuilder::new(&spelt)
                .backtrack_limit(MOST_STEPS)
                .delegate_size_limit(MOST_BYTES)
                .build()
                .map(|regex| Self::Backtracking(Box::new(regex)))
                .map_err(|_| "it is too large, or a look-behind in it too complex".into());
        }
        let config = meta::Config::new()
            .which_captures(WhichCaptures::Implicit)
            .nfa_size_limit(Some(MOST_BYTES))
            .dfa(false)
            .onepass(false);
        meta::Builder::new()
            .configure(config)
            // The parser has bounded the depth.
            .syntax(syntax::Config::new().nest_limit(u32::MAX))
            .build(&spelt)
            .map(Self::Linear)
            .map_err(|_| "it is too large".into())
    }

    pub fn is_match(&self, text: &str) -> Result<bool, Undecided> {
        match self {
            Self::Linear(regex) => Ok(regex.is_match(text)),
            Self::Backtracking(regex) => regex.is_match(text).map_err(|_| Undecided::TooManySteps),
        }
    }
}

/// A tree in the syntax of the two crates.
struct Spelt<'a>(&'a Node);

impl fmt::Display for Spelt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Node::Set(set) => spell_set(set, f),
            Node::Sequence(parts) => parts.iter().try_for_each(|part| Spelt(part).fmt(f)),
            Node::Choice(branches) => {
                let each: Vec<String> = branches.iter().map(|it| Spelt(it).to_string()).collect();
                write!(f, "(?:{})", each.join("|"))
            }
            Node::Repeat(repeat, inner) => spell_repeat(repeat, inner, f),
            Node::Group(_, inner) => write!(f, "({})", Spelt(inner)),
            Node::Atomic(inner) => write!(f, "(?>{})", Spelt(inner)),
            Node::Look(side, wanted, inner) => {
                let opening = match (side, wanted) {
                    (Side::Ahead, Wanted::Present) => "=",
                    (Side::Ahead, Wanted::Absent) => "!",
                    (Side::Behind, Wanted::Present) => "<=",
                    (Side::Behind, Wanted::Absent) => "<!",
                };
                write!(f, "(?{opening}{})", Spelt(inner))
            }
            Node::BackReference(BackReference {
                group,
                ignores_case,
                ..
            }) => {
                // In XPath, a group that took no part has matched the empty text.
                let flag = if *ignores_case { "i" } else { "" };
                write!(f, r"(?({group})(?{flag}:\k<{group}>)|)")
            }
            Node::Start => f.write_str(r"\A"),
            Node::End => f.write_str(r"\z"),
        }
    }
}

fn spell_repeat(repeat: &Repeat, inner: &Node, f: &mut fmt::Formatter) -> fmt::Result {
    write!(f, "(?:{}){{{},", Spelt(inner), repeat.least)?;
    if let Some(most) = repeat.most {
        write!(f, "{most}")?;
    }
    f.write_str(if repeat.is_lazy { "}?" } else { "}" })
}

fn spell_set(set: &Set, f: &mut fmt::Formatter) -> fmt::Result {
    if set.ranges().is_empty() {
        return f.write_str(r"[^\x{0}-\x{10FFFF}]");
    }
    f.write_char('[')?;
    for range in set.ranges() {
        let (first, last) = (u32::from(range.start()), u32::from(range.end()));
        write!(f, r"\x{{{first:X}}}-\x{{{last:X}}}")?;
    }
    f.write_char(']')
}

//! The sets and anchors that have names, as each dialect defines them.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicodeRange, HirKind};
use rustc_hash::FxHashMap;

use super::dialect::Dialect;
use super::tree::{Node, Set, Side, Wanted, complement, set_of};

/// XML's `NameStartChar`, and what `NameChar` adds to it.
const NAME_START: &str = r":A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD\x{10000}-\x{EFFFF}";
const NAME_REST: &str = r"\-.0-9\xB7\u0300-\u036F\u203F\u2040";

/// The set that the `regex` crates read this class as.
fn known(class: &str) -> Option<Set> {
    match regex_syntax::parse(class).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(set)) => Some(set),
        HirKind::Literal(letter) => Some(set_of(str::from_utf8(&letter.0).ok()?.chars())),
        _ => None,
    }
}

fn of(members: &str) -> Set {
    known(&format!("[{members}]")).expect("the built-in classes are well-formed")
}

/// The code points from `first` to `last` that are letters, which surrogates are not.
pub fn between(first: u32, last: u32) -> Set {
    let range = |first: u32, last: u32| {
        let (first, last) = (char::from_u32(first)?, char::from_u32(last)?);
        (first <= last).then(|| ClassUnicodeRange::new(first, last))
    };
    let halves = [
        range(first, last.min(0xD7FF)),
        range(first.max(0xE000), last),
    ];
    Set::new(halves.into_iter().flatten())
}

pub fn any() -> Set {
    complement(Set::empty())
}

pub fn line_ends(dialect: Dialect) -> Set {
    let ends = match dialect {
        Dialect::XPath => "\n\r",
        Dialect::Java => "\n\r\u{85}\u{2028}\u{2029}",
        Dialect::EcmaScript => "\n\r\u{2028}\u{2029}",
        Dialect::Python => "\n",
    };
    set_of(ends.chars())
}

/// The set of `\d`, `\W` and their like.
pub fn escape(letter: char, dialect: Dialect) -> Option<Set> {
    use Dialect::{EcmaScript, Java, Python, XPath};
    let set = match (letter.to_ascii_lowercase(), dialect) {
        ('d', XPath | Python) => of(r"\p{Nd}"),
        ('d', Java | EcmaScript) => of("0-9"),
        ('w', XPath) => of(r"^\p{P}\p{Z}\p{C}"),
        ('w', Java | EcmaScript) => of("0-9A-Za-z_"),
        ('w', Python) => of(r"\p{L}\p{N}_"),
        ('s', XPath) => of(r" \t\n\r"),
        ('s', Java) => of(r" \t-\r"),
        ('s', EcmaScript) => of(r"\t-\r\p{Z}\uFEFF"),
        ('s', Python) => of(r"\s\x1C-\x1F"),
        ('i', _) => of(NAME_START),
        ('c', _) => of(&format!("{NAME_START}{NAME_REST}")),
        ('h', _) => of(r"\t\p{Zs}\u180E"),
        ('v', _) if dialect == Java || letter == 'V' => vertical_space(),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() {
        complement(set)
    } else {
        set
    })
}

fn vertical_space() -> Set {
    of(r"\n-\r\x85\u2028\u2029")
}

/// The set of `\p{name}`.
pub fn property(name: &str, dialect: Dialect) -> Option<Set> {
    if !name
        .chars()
        .all(|c| c.is_alphanumeric() || " _-=&.".contains(c))
    {
        return None;
    }
    let unicode = |name: &str| match name {
        "Cs" => Some(Set::empty()),
        _ => known(&format!(r"\p{{{name}}}")),
    };
    if let Some(rest) = name.strip_prefix("Is") {
        // `IsGreek` is a block in XPath, and a script in Java.
        return match dialect {
            Dialect::Java => unicode(rest).or_else(|| block(rest)),
            _ => block(rest).or_else(|| unicode(rest)),
        };
    }
    let block_name = ["In", "blk=", "block="]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix));
    // Java spells POSIX's classes with a capital, and keeps them to ASCII.
    let ascii = Some(name).filter(|name| name.starts_with(char::is_uppercase));
    block_name
        .and_then(block)
        .or_else(|| posix(&ascii?.to_lowercase()))
        .or_else(|| unicode(name.strip_prefix("java").unwrap_or(name)))
}

/// The set of `[:name:]`.
pub fn posix(name: &str) -> Option<Set> {
    const NAMES: &str =
        "alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit";
    let is_known = NAMES.split(' ').any(|known| known == name);
    is_known.then(|| of(&format!("[:{name}:]")))
}

fn block(name: &str) -> Option<Set> {
    fn key(name: &str) -> String {
        name.replace([' ', '_', '-'], "").to_lowercase()
    }
    static BLOCKS: LazyLock<FxHashMap<String, Set>> = LazyLock::new(|| {
        let mut blocks = FxHashMap::default();
        let mut at = 0;
        while at <= u32::from(char::MAX) {
            match char::from_u32(at).and_then(unicode_blocks::find_unicode_block) {
                Some(block) => {
                    blocks.insert(key(block.name()), between(block.start(), block.end()));
                    at = block.end() + 1;
                }
                // Every block starts at a multiple of 16.
                None => at += 16,
            }
        }
        blocks
    });
    // XML Schema 1.0 has the names of Unicode 3.1.
    let name = key(name);
    let current = match name.as_str() {
        "greek" => "greekandcoptic",
        "cyrillicsupplementary" => "cyrillicsupplement",
        "combiningmarksforsymbols" => "combiningdiacriticalmarksforsymbols",
        "privateuse" => return Some(of(r"\p{Co}")),
        "highsurrogates" | "highprivateusesurrogates" | "lowsurrogates" => {
            return Some(Set::empty());
        }
        same => same,
    };
    BLOCKS.get(current).cloned()
}

/// What ends a line for `^` and `$`.
fn line_break(dialect: Dialect) -> Node {
    Node::Set(match dialect {
        Dialect::XPath => set_of(['\n']),
        _ => line_ends(dialect),
    })
}

/// `^` with the flag `m`.
pub fn line_start(dialect: Dialect) -> Node {
    let mut after_break = vec![Node::look(
        Side::Behind,
        Wanted::Present,
        line_break(dialect),
    )];
    if matches!(dialect, Dialect::XPath | Dialect::Java) {
        after_break.push(Node::look(Side::Ahead, Wanted::Present, Node::Set(any())));
    }
    Node::Choice(vec![Node::Start, Node::sequence(after_break)])
}

/// `$` with the flag `m`.
pub fn line_end(dialect: Dialect) -> Node {
    let before_break = Node::look(Side::Ahead, Wanted::Present, line_break(dialect));
    Node::Choice(vec![Node::End, before_break])
}

/// `$`, which Java and Python also find before a last line break.
pub fn text_end(dialect: Dialect) -> Node {
    if matches!(dialect, Dialect::XPath | Dialect::EcmaScript) {
        return Node::End;
    }
    let last_break = Node::Sequence(vec![line_break(dialect), Node::End]);
    let before_it = Node::look(Side::Ahead, Wanted::Present, last_break);
    Node::Choice(vec![Node::End, before_it])
}

/// `\b`, or `\B` if it must be absent. XPath has none, so there it is as in Python.
pub fn word_boundary(wanted: Wanted, dialect: Dialect) -> Node {
    use Wanted::{Absent, Present};
    let dialect = match dialect {
        Dialect::XPath => Dialect::Python,
        other => other,
    };
    let word = escape('w', dialect).expect(r"every dialect has \w");
    let sides = match wanted {
        Present => [(Present, Absent), (Absent, Present)],
        Absent => [(Present, Present), (Absent, Absent)],
    };
    let branches = sides.map(|(behind, ahead)| {
        Node::Sequence(vec![
            Node::look(Side::Behind, behind, Node::Set(word.clone())),
            Node::look(Side::Ahead, ahead, Node::Set(word.clone())),
        ])
    });
    Node::Choice(branches.into())
}

/// Java's `\R`.
pub fn any_line_break() -> Node {
    let both = ['\r', '\n'].map(|letter| Node::Set(set_of([letter])));
    Node::Choice(vec![
        Node::Sequence(both.into()),
        Node::Set(vertical_space()),
    ])
}

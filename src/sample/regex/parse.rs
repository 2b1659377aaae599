//! Reads the structure of a regular expression: branches, quantifiers, groups and anchors.

use super::classes::{Cursor, Flags, MOST_DEPTH, TOO_DEEP};
use super::dialect::Dialect;
use super::sets;
use super::tree::{BackReference, Node, Repeat, Side, Wanted, complement, set_of};

const LOOKS: [(&str, Side, Wanted); 4] = [
    ("?=", Side::Ahead, Wanted::Present),
    ("?!", Side::Ahead, Wanted::Absent),
    ("?<=", Side::Behind, Wanted::Present),
    ("?<!", Side::Behind, Wanted::Absent),
];

/// The error says what is wrong, as a clause about the pattern.
pub fn parse(pattern: &str, dialect: Dialect) -> Result<Node, String> {
    let mut parser = Parser {
        cursor: Cursor {
            rest: pattern,
            dialect,
            flags: Flags::default(),
        },
        groups: Vec::new(),
        depth: 0,
    };
    let tree = parser.choice()?;
    if !parser.cursor.rest.is_empty() {
        return Err("a `)` closes nothing".into());
    }
    // Quantifiers can be stacked on groups, so the tree may be deeper than the brackets are.
    if height(&tree) > 4 * MOST_DEPTH {
        return Err(TOO_DEEP.into());
    }
    Ok(tree)
}

fn height(node: &Node) -> usize {
    let below = node.children().iter().map(height).max();
    1 + below.unwrap_or(0)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    /// The capturing groups that were opened so far. The first has the number 1.
    groups: Vec<Group<'a>>,
    depth: usize,
}

struct Group<'a> {
    name: Option<&'a str>,
    is_closed: bool,
}

impl<'a> Parser<'a> {
    fn choice(&mut self) -> Result<Node, String> {
        let mut branches = vec![self.sequence()?];
        while self.cursor.eat("|") {
            branches.push(self.sequence()?);
        }
        Ok(Node::choice(branches))
    }

    fn sequence(&mut self) -> Result<Node, String> {
        const MOST_STACKED: usize = 4;
        let mut parts = Vec::new();
        let mut stacked = 0;
        loop {
            self.skip_comments();
            if self.cursor.rest.is_empty() || self.cursor.rest.starts_with(['|', ')']) {
                return Ok(Node::sequence(parts));
            }
            if let Some((least, most)) = self.quantifier()? {
                stacked += 1;
                if stacked > MOST_STACKED {
                    return Err(TOO_DEEP.into());
                }
                let last = parts.pop().ok_or("a quantifier has nothing to repeat")?;
                parts.push(self.repeated(last, least, most));
                continue;
            }
            stacked = 0;
            if self.cursor.eat(r"\Q") {
                let quoted = self.cursor.quoted();
                parts.extend(quoted.chars().map(|letter| self.literal(letter)));
            } else {
                parts.extend(self.atom()?);
            }
        }
    }

    fn skip_comments(&mut self) {
        while self.cursor.flags.has_comments {
            self.cursor.rest = self.cursor.rest.trim_start();
            if !self.cursor.eat("#") {
                return;
            }
            if self.cursor.until("\n").is_none() {
                self.cursor.rest = "";
            }
        }
    }

    /// The least and the most repetitions, if a quantifier comes next. Any other `{` is a letter.
    fn quantifier(&mut self) -> Result<Option<(u32, Option<u32>)>, String> {
        for (sign, counts) in [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))] {
            if self.cursor.eat(sign) {
                return Ok(Some(counts));
            }
        }
        let mut ahead = self.cursor;
        if !ahead.eat("{") {
            return Ok(None);
        }
        let is_digit = |letter: char| letter.is_ascii_digit();
        let is_number = |text: &str| text.starts_with(is_digit) && text.chars().all(is_digit);
        let Some(counts) = ahead.until("}") else {
            return Ok(None);
        };
        let (least, most) = counts.split_once(',').unwrap_or((counts, counts));
        let (least, most) = (least.trim_end(), most.trim());
        if !is_number(least) || !(most.is_empty() || is_number(most)) {
            return Ok(None);
        }
        let number = |text: &str| {
            text.parse::<u32>()
                .map_err(|_| format!("the count {text} is too large"))
        };
        let least = number(least)?;
        let most = (!most.is_empty()).then(|| number(most)).transpose()?;
        if most.is_some_and(|most| most < least) {
            return Err(format!("the counts {{{counts}}} run backwards"));
        }
        self.cursor = ahead;
        Ok(Some((least, most)))
    }

    /// Also reads the `?` or `+` that makes the quantifier lazy or possessive.
    fn repeated(&mut self, inner: Node, least: u32, most: Option<u32>) -> Node {
        let is_possessive = self.cursor.eat("+");
        let is_lazy = if is_possessive {
            false
        } else {
            self.cursor.eat("?") != self.cursor.flags.swaps_greed
        };
        let reads_nothing =
            matches!(inner, Node::Look(..) | Node::Start | Node::End) || inner == Node::EMPTY;
        let node = match (reads_nothing, least) {
            (true, 0) => Node::Choice(vec![inner, Node::EMPTY]),
            (true, _) => inner,
            (false, _) => {
                let repeat = Repeat {
                    least,
                    most,
                    is_lazy,
                };
                Node::Repeat(repeat, Box::new(inner))
            }
        };
        if is_possessive {
            Node::Atomic(Box::new(node))
        } else {
            node
        }
    }

    fn literal(&self, letter: char) -> Node {
        Node::Set(self.cursor.folded(set_of([letter])))
    }

    /// `None` for what only sets flags, and for a comment.
    fn atom(&mut self) -> Result<Option<Node>, String> {
        if let Some(set) = self.cursor.surrogate_classes() {
            return Ok(Some(Node::Set(set)));
        }
        let Cursor { dialect, flags, .. } = self.cursor;
        let node = match self.cursor.letter().expect("the caller saw a letter") {
            '(' => return self.group(),
            '[' => Node::Set(self.cursor.class()?),
            '\\' => self.escape()?,
            '.' if flags.dot_takes_all => Node::Set(sets::any()),
            '.' => Node::Set(complement(sets::line_ends(dialect))),
            '^' if flags.is_multiline => sets::line_start(dialect),
            '^' => Node::Start,
            '$' if flags.is_multiline => sets::line_end(dialect),
            '$' => sets::text_end(dialect),
            letter => self.literal(letter),
        };
        Ok(Some(node))
    }

    fn escape(&mut self) -> Result<Node, String> {
        let before = self.cursor;
        let dialect = self.cursor.dialect;
        Ok(match self.cursor.letter() {
            Some('A' | 'G') => Node::Start,
            Some('Z') if dialect == Dialect::Java => sets::text_end(dialect),
            Some('z' | 'Z') => Node::End,
            Some('b') => sets::word_boundary(Wanted::Present, dialect),
            Some('B') => sets::word_boundary(Wanted::Absent, dialect),
            Some('R') => sets::any_line_break(),
            Some('k') if self.cursor.rest.starts_with('<') => {
                self.cursor.letter();
                self.reference_by_name(">")?
            }
            Some(digit @ '1'..='9') => self.reference_by_number(digit)?,
            _ => {
                self.cursor = before;
                Node::Set(self.cursor.escape()?)
            }
        })
    }

    /// Further digits belong to the number only while there is such a group.
    fn reference_by_number(&mut self, first: char) -> Result<Node, String> {
        let value = |digit: char| digit as usize - '0' as usize;
        let mut number = value(first);
        while let Some(digit @ '0'..='9') = self.cursor.rest.chars().next() {
            let longer = 10 * number + value(digit);
            if longer > self.groups.len() {
                break;
            }
            number = longer;
            self.cursor.letter();
        }
        self.reference(number)
            .ok_or_else(|| format!(r"no group {number} ends before `\{number}`"))
    }

    fn reference_by_name(&mut self, end: &str) -> Result<Node, String> {
        let name = self.name(end)?;
        let at = self.groups.iter().position(|it| it.name == Some(name));
        at.and_then(|at| self.reference(at + 1))
            .ok_or_else(|| format!("no group `{name}` ends before the reference to it"))
    }

    fn reference(&self, group: usize) -> Option<Node> {
        let reference = BackReference {
            group,
            ignores_case: self.cursor.flags.ignores_case,
            is_empty_if_unset: matches!(self.cursor.dialect, Dialect::XPath | Dialect::EcmaScript),
        };
        let is_closed = self.groups.get(group - 1)?.is_closed;
        is_closed.then_some(Node::BackReference(reference))
    }

    fn name(&mut self, end: &str) -> Result<&'a str, String> {
        let name = self.cursor.until(end);
        name.ok_or_else(|| format!("the name of a group lacks its `{end}`"))
    }

    /// What follows a `(`.
    fn group(&mut self) -> Result<Option<Node>, String> {
        let flags = self.cursor.flags;
        for (opening, side, wanted) in LOOKS {
            if self.cursor.eat(opening) {
                return Ok(Some(Node::look(side, wanted, self.body(flags)?)));
            }
        }
        if self.cursor.eat("?#") {
            self.cursor.until(")").ok_or("a comment is not closed")?;
            return Ok(None);
        }
        if self.cursor.eat("?>") {
            return Ok(Some(Node::Atomic(Box::new(self.body(flags)?))));
        }
        if self.cursor.eat("?P=") {
            return self.reference_by_name(")").map(Some);
        }
        for opening in ["?<", "?P<"] {
            if self.cursor.eat(opening) {
                let name = self.name(">")?;
                return self.capturing(Some(name)).map(Some);
            }
        }
        if self.cursor.eat("?") {
            return self.flagged();
        }
        self.capturing(None).map(Some)
    }

    fn capturing(&mut self, name: Option<&'a str>) -> Result<Node, String> {
        self.groups.push(Group {
            name,
            is_closed: false,
        });
        let number = self.groups.len();
        let inner = self.body(self.cursor.flags)?;
        self.groups[number - 1].is_closed = true;
        Ok(Node::Group(number, Box::new(inner)))
    }

    /// What follows `(?`: flags for the rest of the enclosing group, or for a group of their own.
    fn flagged(&mut self) -> Result<Option<Node>, String> {
        let mut flags = self.cursor.flags;
        let mut is_on = true;
        loop {
            match self.cursor.letter().ok_or("a `(` is not closed")? {
                'i' => flags.ignores_case = is_on,
                'm' => flags.is_multiline = is_on,
                's' => flags.dot_takes_all = is_on,
                'x' => flags.has_comments = is_on,
                'U' => flags.swaps_greed = is_on,
                // These choose line ends and Unicode's cases, which the dialect settles here.
                'u' | 'd' | 'R' => {}
                '-' => is_on = false,
                ':' => return self.body(flags).map(Some),
                ')' => {
                    self.cursor.flags = flags;
                    return Ok(None);
                }
                other => return Err(format!("`(?{other}` opens no known kind of group")),
            }
        }
    }

    /// The inside of a group, and its `)`.
    fn body(&mut self, flags: Flags) -> Result<Node, String> {
        if self.depth == MOST_DEPTH {
            return Err(TOO_DEEP.into());
        }
        let outer = std::mem::replace(&mut self.cursor.flags, flags);
        self.depth += 1;
        let inner = self.choice()?;
        self.depth -= 1;
        self.cursor.flags = outer;
        if !self.cursor.eat(")") {
            return Err("a `(` is not closed".into());
        }
        Ok(inner)
    }
}

//! The syntax tree of a plan. Every front end ends here.

use oxrdf::NamedNode;

use super::expr::Expr;
use crate::diagnostic::Span;
use crate::rdf::prefixes::Prefixes;

/// The newest version of the language that this release reads, and the one that it writes.
pub const VERSION: u64 = 1;

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The comment at the top.
    pub header: Vec<String>,
    /// Only for printing: the names in the tree are whole IRIs.
    pub prefixes: Prefixes,
    pub base: Option<NamedNode>,
    pub items: Vec<Commented<Statement>>,
    /// The last character of its text.
    pub end: Span,
}

impl Plan {
    pub fn push(&mut self, statement: Statement) {
        self.items.push(statement.into());
    }

    /// Continues this plan with another.
    pub fn append(&mut self, mut other: Plan) {
        match other.items.first_mut() {
            Some(first) if !self.items.is_empty() => {
                first.comments.splice(0..0, other.header);
            }
            _ => self.header.extend(other.header),
        }
        for (name, namespace) in other.prefixes.iter() {
            self.prefixes.offer(name, namespace);
        }
        self.base = other.base.or(self.base.take());
        self.items.extend(other.items);
        self.end = other.end;
    }

    /// Replaces the plan's `LOCALE`, or adds one before the first kind or command.
    pub fn set_locale(&mut self, sampler: Expr) {
        self.items
            .retain(|item| !matches!(item.node, Statement::Locale(_)));
        let is_heading = |item: &&Commented<Statement>| {
            matches!(item.node, Statement::Param { .. } | Statement::Load { .. })
        };
        let at = self.items.iter().take_while(is_heading).count();
        self.items
            .insert(at, Statement::Locale(sampler.into()).into());
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.items.iter().map(|item| &item.node)
    }

    pub fn kinds(&self) -> impl Iterator<Item = &Kind> {
        self.statements().filter_map(|statement| match statement {
            Statement::Kind(kind) => Some(kind),
            _ => None,
        })
    }

    /// The commands as written, those in a `REPEAT` once.
    pub fn commands(&self) -> Vec<&Command> {
        fn collect<'a>(items: &'a [Commented<Statement>], commands: &mut Vec<&'a Command>) {
            for item in items {
                match &item.node {
                    Statement::Command(command) => commands.push(command),
                    Statement::Repeat { body, .. } => collect(body, commands),
                    _ => {}
                }
            }
        }
        let mut commands = Vec::new();
        collect(&self.items, &mut commands);
        commands
    }
}

#[derive(Clone, Debug)]
pub struct Commented<T> {
    /// The lines above it. An empty one is a blank line.
    pub comments: Vec<String>,
    pub node: T,
    /// The comment at the end of its last line.
    pub remark: Option<String>,
}

impl<T> From<T> for Commented<T> {
    fn from(node: T) -> Self {
        Self {
            comments: Vec::new(),
            node,
            remark: None,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Statement {
    Param {
        name: String,
        value: Expr,
    },
    Load {
        path: String,
        is_written: bool,
        span: Span,
    },
    /// The locale of the nodes that neither have nor inherit one.
    Locale(Value),
    Kind(Kind),
    Command(Command),
    Repeat {
        times: Expr,
        body: Vec<Commented<Statement>>,
    },
    Tune(Box<Tune>),
}

#[derive(Clone, Debug)]
pub struct Name {
    pub iri: NamedNode,
    pub span: Span,
}

impl From<NamedNode> for Name {
    fn from(iri: NamedNode) -> Self {
        Self {
            iri,
            span: Span::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// Its name is its type.
    Class,
    Shape,
    /// One node, whose IRI is the name.
    Node,
}

#[derive(Clone, Debug)]
pub struct Kind {
    pub sort: Sort,
    pub name: Name,
    /// The superclasses of a class; the types of the others.
    pub classes: Vec<Name>,
    pub block: Block,
}

pub type Block = Vec<Commented<Entry>>;

#[derive(Clone, Debug)]
pub enum Entry {
    /// How nodes are named: by a sampler of IRIs, or not at all.
    Identity(Option<Value>, Span),
    Setting(Setting, Value, Span),
    Line(Box<Line>),
    OneOf(Vec<Commented<Branch>>),
}

/// What a kind says of its nodes, and of those that they create, besides their triples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Locale,
    Graph,
}

impl Setting {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Locale => "LOCALE",
            Self::Graph => "GRAPH",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub name: Option<String>,
    /// `WHEN`. A branch without one is for the nodes that no condition admits.
    pub condition: Option<Expr>,
    pub weight: Option<Expr>,
    pub block: Block,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub predicate: Name,
    /// `None` is `EACH` without a `WITHIN`: one value for each that the sampler copies or chooses from.
    pub amount: Option<Amount>,
    pub value: Value,
    pub span: Span,
}

/// The lines of a block, those in branches too.
pub fn lines_of(block: &Block) -> Vec<&Line> {
    let lines = block.iter().flat_map(|entry| match &entry.node {
        Entry::Identity(..) | Entry::Setting(..) => Vec::new(),
        Entry::Line(line) => vec![&**line],
        Entry::OneOf(branches) => branches
            .iter()
            .flat_map(|branch| lines_of(&branch.node.block))
            .collect(),
    });
    lines.collect()
}

#[derive(Clone, Debug)]
pub struct Amount {
    pub count: Expr,
    pub within: Option<Expr>,
}

impl From<Expr> for Amount {
    fn from(count: Expr) -> Self {
        Self {
            count,
            within: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Value {
    pub sampler: Expr,
    pub by: Option<Expr>,
    /// `UNIQUE` is [`Mode::Global`].
    pub mode: Mode,
    pub relations: Vec<(Relation, Name)>,
    /// `WITHOUT OUTPUT`.
    pub is_hidden: bool,
}

impl From<Expr> for Value {
    fn from(sampler: Expr) -> Self {
        Self {
            sampler,
            by: None,
            mode: Mode::Local,
            relations: Vec::new(),
            is_hidden: false,
        }
    }
}

/// How a value stands to each value of another predicate on the same node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Above,
    NotBelow,
    Below,
    NotAbove,
    Unlike,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    Global,
    #[default]
    Local,
    Repeatable,
    /// Dealt in turn, so that all results are picked equally often, give or take one.
    Even,
}

#[derive(Clone, Debug, Default)]
pub struct Command {
    pub clauses: Vec<Clause>,
    pub create: Option<Create>,
    pub connect: Vec<Edge>,
    /// `WITHOUT OUTPUT`, after the `CONNECT`.
    pub is_hidden: bool,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Clause {
    /// `None` is `EACH`.
    pub amount: Option<Amount>,
    pub mode: Mode,
    pub by: Option<Expr>,
    pub members: Vec<Member>,
    pub shaping: Shaping,
    /// The `WHERE` group, with its outer braces.
    pub condition: Vec<Token>,
    pub span: Span,
}

/// How a `FOR` picks with regard to a node that an earlier one bound.
#[derive(Clone, Debug, Default)]
pub struct Shaping {
    pub before: Option<Before>,
    pub nearby: Option<Nearby>,
}

/// Only nodes that are earlier than this one. With a branching or a depth, its parent in a tree.
#[derive(Clone, Debug)]
pub struct Before {
    pub node: Expr,
    pub branching: Option<Amount>,
    pub depth: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Nearby {
    pub node: Expr,
    /// `MOSTLY`: the chance of each pick to be nearby.
    pub share: Option<Expr>,
    pub reach: Reach,
}

#[derive(Clone, Debug)]
pub enum Reach {
    /// `FROM node ALONG path`.
    Along(Expr),
    /// `NEAR node SHARING path AMONG size`.
    Community {
        sharing: Option<Expr>,
        size: Option<Expr>,
    },
}

#[derive(Clone, Debug)]
pub struct Create {
    pub amount: Amount,
    pub members: Vec<Member>,
    pub span: Span,
}

/// One variable of a `FOR` or `CREATE`, and what it ranges over.
#[derive(Clone, Debug, Default)]
pub struct Member {
    pub selectors: Vec<Selector>,
    pub variable: Option<String>,
    pub span: Span,
}

impl Member {
    pub fn of(kind: NamedNode, variable: Option<&str>) -> Self {
        let selectors = vec![Selector {
            kind: kind.into(),
            branch: None,
        }];
        Self {
            selectors,
            variable: variable.map(String::from),
            span: Span::default(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Selector {
    pub kind: Name,
    pub branch: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub subject: Expr,
    pub predicate: Expr,
    pub object: Expr,
    /// A distribution for a sampled object.
    pub by: Option<Expr>,
    /// The predicate of the same link, written from its other end.
    pub inverse: Option<Name>,
}

impl Edge {
    pub fn new(subject: Expr, predicate: NamedNode, object: Expr) -> Self {
        Self {
            subject,
            predicate: Expr::name(predicate),
            object,
            by: None,
            inverse: None,
        }
    }
}

/// A piece of SPARQL.
#[derive(Clone, Debug)]
pub struct Token {
    pub lexeme: Lexeme,
    /// Whether white space stands before it.
    pub is_spaced: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Lexeme {
    Name(NamedNode),
    Variable(String),
    Param(String),
    /// Anything else, as written.
    Text(String),
}

impl Token {
    pub fn new(lexeme: Lexeme, is_spaced: bool) -> Self {
        Self {
            lexeme,
            is_spaced,
            span: Span::default(),
        }
    }

    /// `{FILTER ?a != ?b}`, for a front end that must keep two variables apart.
    pub fn inequality(a: &str, b: &str) -> Vec<Token> {
        let text = |text: &str, is_spaced| Self::new(Lexeme::Text(text.into()), is_spaced);
        let variable = |name: &str| Self::new(Lexeme::Variable(name.into()), true);
        vec![
            text("{", true),
            text("FILTER", false),
            variable(a),
            text("!=", true),
            variable(b),
            text("}", false),
        ]
    }

    pub fn is(&self, word: &str) -> bool {
        matches!(&self.lexeme, Lexeme::Text(text) if text.eq_ignore_ascii_case(word))
    }
}

/// Whether a link creates its nodes or picks them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ownership {
    Owned,
    Shared,
}

#[derive(Clone, Debug)]
pub struct Tune {
    pub kind: Name,
    pub predicate: Option<Name>,
    pub count: Option<Expr>,
    pub value: Option<Value>,
    pub by: Option<Expr>,
    pub ownership: Option<Ownership>,
    /// An `ID`, `LOCALE` or `GRAPH`, in place of all of the above.
    pub entry: Option<Entry>,
    pub span: Span,
}

//! Syntax tree to text, laid out for editing.

use std::fmt;

use oxrdf::NamedNode;
use oxrdf::vocab::rdf;

use super::ast::*;
use super::expr::{Expr, Operator, Piece, Sign, Syntax};
use crate::rdf::graph::Direction;
use crate::rdf::prefixes::{Prefixes, quoted};
use crate::rdf::vocab;

/// A cell wider than this sticks out rather than pushing its whole column aside.
const WIDEST_CELL: usize = 44;
/// Longer calls get a line for every few arguments.
const WIDEST_CALL: usize = 90;
const HIDDEN: &str = " WITHOUT OUTPUT";

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut prefixes = self.prefixes.clone();
        vocab::BUILT_IN
            .iter()
            .for_each(|(name, namespace)| prefixes.offer(name, namespace));
        let mut printer = Printer {
            prefixes: &prefixes,
            out: String::new(),
        };
        printer.comments(&self.header, "");
        printer.out += &format!("VERSION {VERSION}\n\n");
        let width = self
            .prefixes
            .iter()
            .map(|(name, _)| name.chars().count())
            .max()
            .unwrap_or(0);
        for (name, namespace) in self.prefixes.iter() {
            printer.out += &format!(
                "PREFIX {} <{namespace}>\n",
                padded(&format!("{name}:"), width + 1)
            );
        }
        if let Some(base) = &self.base {
            printer.out += &format!("BASE {base}\n");
        }
        printer.blank_line();
        printer.items(&self.items, "");
        writeln!(f, "{}", printer.out.trim_end())
    }
}

impl Plan {
    /// Keeps only the prefixes that the printed plan uses.
    pub fn drop_unused_prefixes(&mut self) {
        let mut printer = Printer {
            prefixes: &self.prefixes,
            out: String::new(),
        };
        printer.items(&self.items, "");
        let text = printer.out;
        self.prefixes.retain_used_in(&text);
    }
}

pub fn expr(expr: &Expr, prefixes: &Prefixes) -> String {
    Printer {
        prefixes,
        out: String::new(),
    }
    .expr(expr)
}

/// The command on one line.
pub fn command(command: &Command, prefixes: &Prefixes) -> String {
    Printer {
        prefixes,
        out: String::new(),
    }
    .command(command)
    .join(" ")
}

struct Printer<'a> {
    prefixes: &'a Prefixes,
    out: String,
}

impl Printer<'_> {
    fn blank_line(&mut self) {
        if !self.out.ends_with("\n\n") && !self.out.ends_with("{\n") && !self.out.is_empty() {
            self.out.push('\n');
        }
    }

    fn comments(&mut self, lines: &[String], indent: &str) {
        for line in lines {
            if line.is_empty() {
                self.blank_line();
            } else {
                self.out += &format!("{indent}{}\n", comment(line));
            }
        }
    }

    fn line(&mut self, indent: &str, text: &str, remark: Option<&String>) {
        let remark = remark.map_or_else(String::new, |remark| format!("  {}", comment(remark)));
        self.out += format!("{indent}{text}{remark}").trim_end();
        self.out.push('\n');
    }

    fn items(&mut self, items: &[Commented<Statement>], indent: &str) {
        let inner = format!("{indent}  ");
        let mut previous_sort = None;
        for (at, item) in items.iter().enumerate() {
            let is_one_line = match &item.node {
                Statement::Kind(kind) => kind.block.is_empty(),
                Statement::Command(command) => {
                    command.clauses.is_empty() && command.connect.is_empty()
                }
                Statement::Repeat { .. } => false,
                _ => true,
            };
            // One-line statements of the same sort stand together.
            let sort = is_one_line.then(|| std::mem::discriminant(&item.node));
            if at > 0 && (sort.is_none() || sort != previous_sort || !item.comments.is_empty()) {
                self.blank_line();
            }
            previous_sort = sort;
            self.comments(&item.comments, indent);
            let closing = match &item.node {
                Statement::Param { name, value } => format!("PARAM {name} = {}", self.expr(value)),
                Statement::Load {
                    path, is_written, ..
                } => {
                    format!(
                        "LOAD {}{}",
                        quoted(path),
                        if *is_written { "" } else { HIDDEN }
                    )
                }
                Statement::Locale(value) => format!("LOCALE {}", self.value(value, indent)),
                Statement::Kind(kind) => self.enclose(&self.kind_head(kind), &kind.block, indent),
                Statement::Repeat { times, body } => {
                    self.line(indent, &format!("REPEAT {} {{", self.expr(times)), None);
                    self.items(body, &inner);
                    "}".into()
                }
                Statement::Tune(tune) => self.tune(tune),
                Statement::Command(command) => {
                    let next_is_bare_connect = matches!(items.get(at + 1).map(|next| &next.node),
                        Some(Statement::Command(next)) if next.clauses.is_empty() && next.create.is_none());
                    let end = if next_is_bare_connect && command.connect.is_empty() {
                        " ;"
                    } else {
                        ""
                    };
                    self.command(command).join(&format!("\n{inner}")) + end
                }
            };
            self.line(indent, &closing, item.remark.as_ref());
        }
    }

    fn kind_head(&self, kind: &Kind) -> String {
        let (keyword, link) = match kind.sort {
            Sort::Class => ("CLASS", "IS"),
            Sort::Shape => ("SHAPE", "A"),
            Sort::Node => ("NODE", "A"),
        };
        let classes = joined(&kind.classes, ", ", |class| self.prefixes.iri(&class.iri));
        let classes = if classes.is_empty() {
            classes
        } else {
            format!(" {link} {classes}")
        };
        format!("{keyword} {}{classes} ", self.prefixes.iri(&kind.name.iri))
    }

    /// Writes all but the last line of `head { block }`, and returns that.
    fn enclose(&mut self, head: &str, block: &Block, indent: &str) -> String {
        if block.is_empty() {
            return format!("{head}{{}}");
        }
        self.line(indent, &format!("{head}{{"), None);
        self.block(block, &format!("{indent}  "));
        "}".into()
    }

    fn block(&mut self, block: &Block, indent: &str) {
        let rows: Vec<Vec<String>> = block
            .iter()
            .map(|entry| self.cells(&entry.node, indent))
            .collect();
        let width = |column: usize| {
            let cells = rows
                .iter()
                .filter_map(|row| row.get(column))
                .map(|cell| cell.chars().count());
            cells
                .filter(|&width| width <= WIDEST_CELL)
                .max()
                .unwrap_or(0)
        };
        let widths = [width(0), width(1), width(2), width(3)];
        for (entry, row) in block.iter().zip(&rows) {
            self.comments(&entry.comments, indent);
            let text = match &entry.node {
                Entry::Identity(..) | Entry::Setting(..) => {
                    format!("{} ;", self.setting(&entry.node, indent))
                }
                Entry::Line(_) => {
                    let cells = row
                        .iter()
                        .zip(widths)
                        .filter(|(cell, width)| *width > 0 || !cell.is_empty());
                    joined(cells, "  ", |(cell, width)| padded(cell, width))
                }
                Entry::OneOf(branches) => {
                    self.line(indent, "ONE OF {", None);
                    let inner = format!("{indent}  ");
                    for Commented {
                        comments,
                        node: branch,
                        remark,
                    } in branches
                    {
                        self.comments(comments, &inner);
                        let name = branch.name.as_ref().map(|name| format!("{name} "));
                        let weight = branch
                            .weight
                            .as_ref()
                            .map(|weight| format!("=> {} ", self.expr(weight)));
                        let condition = branch
                            .condition
                            .as_ref()
                            .map(|condition| format!("WHEN {} ", self.expr(condition)));
                        let head: String =
                            [name, condition, weight].into_iter().flatten().collect();
                        let closing = self.enclose(&head, &branch.block, &inner);
                        self.line(&inner, &closing, remark.as_ref());
                    }
                    "}".into()
                }
            };
            self.line(indent, &text, entry.remark.as_ref());
        }
    }

    fn setting(&self, entry: &Entry, indent: &str) -> String {
        match entry {
            Entry::Identity(None, _) => "ID BLANK".into(),
            Entry::Identity(Some(value), _) => format!("ID {}", self.value(value, indent)),
            Entry::Setting(setting, value, _) => {
                format!("{} {}", setting.keyword(), self.value(value, indent))
            }
            Entry::Line(_) | Entry::OneOf(_) => unreachable!("these are no settings"),
        }
    }

    fn cells(&self, entry: &Entry, indent: &str) -> Vec<String> {
        let Entry::Line(line) = entry else {
            return Vec::new();
        };
        let within = line
            .amount
            .as_ref()
            .and_then(|amount| amount.within.as_ref());
        vec![
            self.predicate(&line.predicate.iri),
            line.amount
                .as_ref()
                .map_or_else(|| "EACH".into(), |amount| self.expr(&amount.count)),
            within.map_or_else(String::new, |within| {
                format!("WITHIN {}", self.expr(within))
            }),
            format!("{} ;", self.value(&line.value, indent)),
        ]
    }

    fn predicate(&self, iri: &NamedNode) -> String {
        if *iri == rdf::TYPE {
            "a".into()
        } else {
            self.prefixes.iri(iri)
        }
    }

    /// A long call gets a line for every few arguments.
    fn wrapped(&self, expr: &Expr, indent: &str) -> String {
        let text = self.expr(expr);
        match &expr.form {
            Syntax::Call(function, arguments)
                if text.len() > WIDEST_CALL && arguments.len() > 3 =>
            {
                let mut rows = vec![String::new()];
                for argument in arguments.iter().map(|argument| self.expr(argument)) {
                    match rows
                        .last_mut()
                        .filter(|row| row.is_empty() || row.len() + argument.len() < WIDEST_CALL)
                    {
                        Some(row) => *row += &format!(" {argument},"),
                        None => rows.push(format!(" {argument},")),
                    }
                }
                format!(
                    "{function}(\n{}\n{indent})",
                    joined(rows, "\n", |row| format!("{indent} {row}"))
                )
            }
            _ => text,
        }
    }

    fn value(&self, value: &Value, indent: &str) -> String {
        let mut text = self.wrapped(&value.sampler, indent);
        // Parentheses keep a sign from reading as part of the count before it.
        if matches!(value.sampler.form, Syntax::Binary(..)) && text.starts_with(['+', '-', '*']) {
            text = format!("({text})");
        }
        text += &match &value.by {
            Some(by) if matches!(by.form, Syntax::Call(..)) => {
                format!(" BY {}", self.wrapped(by, indent))
            }
            by => self.by(by.as_ref()),
        };
        match value.mode {
            Mode::Global => text.insert_str(0, "UNIQUE "),
            mode => text += mode_text(mode),
        }
        for (relation, other) in &value.relations {
            let keyword = match relation {
                Relation::Above => "ABOVE",
                Relation::NotBelow => "NOT BELOW",
                Relation::Below => "BELOW",
                Relation::NotAbove => "NOT ABOVE",
                Relation::Unlike => "UNLIKE",
            };
            text += &format!(" {keyword} {}", self.prefixes.iri(&other.iri));
        }
        if value.is_hidden {
            text += HIDDEN;
        }
        text
    }

    fn by(&self, by: Option<&Expr>) -> String {
        by.map_or_else(String::new, |by| format!(" BY {}", self.expr(by)))
    }

    fn amount(&self, amount: &Amount) -> String {
        let within = amount
            .within
            .as_ref()
            .map(|within| format!(" WITHIN {}", self.expr(within)));
        self.expr(&amount.count) + &within.unwrap_or_default()
    }

    fn command(&self, command: &Command) -> Vec<String> {
        let mut lines = Vec::new();
        for clause in &command.clauses {
            let amount = clause
                .amount
                .as_ref()
                .map_or_else(|| "EACH".into(), |amount| self.amount(amount));
            let mode = mode_text(clause.mode);
            let by = self.by(clause.by.as_ref());
            lines.push(format!(
                "FOR {amount}{mode}{by} {}{}{}",
                self.members(&clause.members),
                self.shaping(&clause.shaping),
                self.condition(&clause.condition)
            ));
        }
        if let Some(create) = &command.create {
            lines.push(format!(
                "CREATE {} {}",
                self.amount(&create.amount),
                self.members(&create.members)
            ));
        }
        let edge = |edge: &Edge| {
            let predicate = edge
                .predicate
                .as_name()
                .map_or_else(|| self.expr(&edge.predicate), |iri| self.predicate(iri));
            let inverse = edge
                .inverse
                .as_ref()
                .map(|inverse| format!(" INVERSE {}", self.prefixes.iri(&inverse.iri)));
            format!(
                "{} {predicate} {}{}{}",
                self.expr(&edge.subject),
                self.expr(&edge.object),
                self.by(edge.by.as_ref()),
                inverse.unwrap_or_default()
            )
        };
        if !command.connect.is_empty() {
            lines.push(format!(
                "CONNECT {{{}}}{}",
                joined(&command.connect, " . ", edge),
                if command.is_hidden { HIDDEN } else { "" }
            ));
        }
        lines
    }

    fn shaping(&self, shaping: &Shaping) -> String {
        let after = |keyword: &str, expr: Option<&Expr>| {
            expr.map_or_else(String::new, |expr| {
                format!(" {keyword} {}", self.expr(expr))
            })
        };
        let mut text = String::new();
        if let Some(Nearby { node, share, reach }) = &shaping.nearby {
            text += &after("MOSTLY", share.as_ref());
            match reach {
                Reach::Along(path) => {
                    text += &format!(" FROM {} ALONG {}", self.expr(node), self.expr(path))
                }
                Reach::Community { sharing, size } => {
                    text += &after("NEAR", Some(node));
                    text += &after("SHARING", sharing.as_ref());
                    text += &after("AMONG", size.as_ref());
                }
            }
        }
        if let Some(Before {
            node,
            branching,
            depth,
        }) = &shaping.before
        {
            text += &after("BEFORE", Some(node));
            if let Some(branching) = branching {
                text += &format!(" BRANCHING {}", self.amount(branching));
            }
            text += &after("DEPTH", depth.as_ref());
        }
        text
    }

    fn members(&self, members: &[Member]) -> String {
        let selector = |selector: &Selector| {
            let branch = selector.branch.as_ref().map(|branch| format!("[{branch}]"));
            self.prefixes.iri(&selector.kind.iri) + &branch.unwrap_or_default()
        };
        let member = |member: &Member| {
            let variable = member.variable.as_ref().map(|name| format!(" ?{name}"));
            (joined(&member.selectors, " | ", selector) + &variable.unwrap_or_default())
                .trim_start()
                .to_owned()
        };
        format!("{{{}}}", joined(members, ", ", member))
    }

    fn condition(&self, tokens: &[Token]) -> String {
        let mut text = String::from(if tokens.is_empty() { "" } else { " WHERE" });
        for (at, token) in tokens.iter().enumerate() {
            // An IRI that is printed with a prefix must not run into its neighbours.
            let is_name = |token: &Token| matches!(token.lexeme, Lexeme::Name(_));
            let is_tight = |token: &Token| matches!(&token.lexeme, Lexeme::Text(text) if "{}()/|*+,^^!".contains(text.as_str()));
            let would_merge =
                |a: &Token, b: &Token| (is_name(a) && !is_tight(b)) || (is_name(b) && !is_tight(a));
            if at == 0 || token.is_spaced || would_merge(&tokens[at - 1], token) {
                text.push(' ');
            }
            text += &match &token.lexeme {
                Lexeme::Name(iri) => self.prefixes.iri(iri),
                Lexeme::Variable(name) => format!("?{name}"),
                Lexeme::Param(name) => format!("${name}"),
                Lexeme::Text(text) => text.clone(),
            };
        }
        text
    }

    fn tune(&self, tune: &Tune) -> String {
        let mut parts = vec!["TUNE".into(), self.prefixes.iri(&tune.kind.iri)];
        parts.extend(
            tune.predicate
                .iter()
                .map(|predicate| self.predicate(&predicate.iri)),
        );
        parts.extend(tune.ownership.map(|ownership| match ownership {
            Ownership::Owned => "OWNED".into(),
            Ownership::Shared => "SHARED".into(),
        }));
        parts.extend(tune.by.iter().map(|by| format!("BY {}", self.expr(by))));
        parts.extend(
            tune.count
                .iter()
                .map(|count| format!("COUNT {}", self.expr(count))),
        );
        parts.extend(
            tune.value
                .iter()
                .map(|value| format!("VALUE {}", self.value(value, ""))),
        );
        parts.extend(tune.entry.iter().map(|entry| self.setting(entry, "")));
        parts.join(" ")
    }

    fn expr(&self, expr: &Expr) -> String {
        match &expr.form {
            Syntax::Number(number) => number.clone(),
            Syntax::Percent(number) => format!("{number}%"),
            Syntax::Boolean(value) => value.to_string(),
            Syntax::Text(text) => quoted(text),
            Syntax::Name(iri) => self.prefixes.iri(iri),
            Syntax::Variable(name) => format!("?{name}"),
            Syntax::Param(name) => format!("${name}"),
            Syntax::Open => "*".into(),
            Syntax::Group(inner) => format!("({})", self.expr(inner)),
            Syntax::Binary(left, operator, right) => {
                let is_simple = matches!(
                    left.form,
                    Syntax::Number(_) | Syntax::Percent(_) | Syntax::Text(_) | Syntax::Param(_)
                );
                let space = if *operator == Operator::Range && is_simple {
                    ""
                } else {
                    " "
                };
                format!(
                    "{}{space}{}{space}{}",
                    self.expr(left),
                    operator.symbol(),
                    self.expr(right)
                )
            }
            Syntax::Each => "EACH".into(),
            Syntax::Computed(inner) => format!("= {}", self.expr(inner)),
            Syntax::Signed(sign, inner) => {
                let symbol = match sign {
                    Sign::Not => '!',
                    Sign::Minus => '-',
                    Sign::Plus => '+',
                };
                format!("{symbol}{}", self.expr(inner))
            }
            Syntax::Cast(datatype, inner) => {
                format!("{}({})", self.prefixes.iri(datatype), self.expr(inner))
            }
            Syntax::List(items) => format!("({})", joined(items, ", ", |item| self.expr(item))),
            Syntax::Path(steps) => joined(steps, "/", |(predicate, direction)| match direction {
                Direction::Forward => self.prefixes.iri(predicate),
                Direction::Backward => format!("^{}", self.prefixes.iri(predicate)),
            }),
            Syntax::Call(function, arguments) => format!(
                "{function}({})",
                joined(arguments, ", ", |argument| self.expr(argument))
            ),
            Syntax::Template(pieces) => quoted(&joined(pieces, "", |piece| match piece {
                Piece::Text(text) => text.replace('{', "{{").replace('}', "}}"),
                Piece::Hole(hole) => format!("{{{}}}", self.expr(hole)),
            })),
            Syntax::Typed(inner, datatype) => {
                format!("{}^^{}", self.suffixed(inner), self.prefixes.iri(datatype))
            }
            Syntax::Tagged(inner, language) => format!("{}@{language}", self.suffixed(inner)),
        }
    }

    fn suffixed(&self, inner: &Expr) -> String {
        match inner.form {
            Syntax::Typed(..)
            | Syntax::Tagged(..)
            | Syntax::Binary(..)
            | Syntax::Computed(_)
            | Syntax::Signed(..) => {
                format!("({})", self.expr(inner))
            }
            _ => self.expr(inner),
        }
    }
}

fn mode_text(mode: Mode) -> &'static str {
    match mode {
        Mode::Global => " WITH GLOBAL DISTINCT",
        Mode::Local => "",
        Mode::Repeatable => " WITH REPEATABLE",
        Mode::Even => " WITH EVEN SPREAD",
    }
}

/// A line break in a shape's name must not end the comment.
fn comment(text: &str) -> String {
    let breaks = |c: char| c.is_control() || c == '\u{2028}' || c == '\u{2029}';
    format!("# {}", text.replace(breaks, " "))
        .trim_end()
        .to_owned()
}

fn padded(text: &str, width: usize) -> String {
    format!(
        "{text}{}",
        " ".repeat(width.saturating_sub(text.chars().count()))
    )
}

fn joined<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    show: impl FnMut(T) -> String,
) -> String {
    items
        .into_iter()
        .map(show)
        .collect::<Vec<_>>()
        .join(separator)
}

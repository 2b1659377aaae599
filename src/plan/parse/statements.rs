//! Declarations, kinds and commands.

use super::{Pair, Parser, Rule, all, child, children, errors, first, has, last};
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::*;
use crate::plan::expr::Expr;

impl Parser {
    /// `None` for a declaration that lives outside the list of statements.
    pub(super) fn item(&mut self, pair: &Pair) -> Result<Option<Commented<Statement>>> {
        match pair.as_rule() {
            Rule::version => {
                if let Some(error) = errors::version_error(last(pair).as_str()) {
                    return Err(error.label(&self.span(pair), "here"));
                }
            }
            Rule::prefix => {
                let name = child(pair, Rule::prefix_name)
                    .map_or("", |name| name.as_str())
                    .trim_end_matches(':');
                let namespace = self.name(&last(pair))?.iri;
                self.prefixes.set(name, namespace.as_str());
                self.plan.prefixes.offer(name, namespace.as_str());
            }
            Rule::base => {
                let base = self.name(&last(pair))?.iri;
                self.base = base.as_str().to_owned();
                self.plan.base = Some(base);
            }
            _ => {
                return self
                    .commented(pair, |parser| parser.statement(pair))
                    .map(Some);
            }
        }
        Ok(None)
    }

    fn statement(&mut self, pair: &Pair) -> Result<Statement> {
        let second = || children(pair).nth(1).unwrap_or_else(|| first(pair));
        Ok(match pair.as_rule() {
            Rule::param => Statement::Param {
                name: second().as_str().to_owned(),
                value: self.expr(&last(pair))?,
            },
            Rule::load => Statement::Load {
                path: self.string(&second())?,
                is_written: !has(pair, Rule::hidden),
                span: self.span(pair),
            },
            Rule::locale => Statement::Locale(self.value(&last(pair))?),
            Rule::kind => Statement::Kind(self.kind(pair)?),
            Rule::repeat => {
                let times = self.expr(&second())?;
                let mut body = Vec::new();
                for inner in children(pair).skip(2) {
                    body.extend(self.item(&inner)?);
                }
                Statement::Repeat { times, body }
            }
            Rule::tune => Statement::Tune(Box::new(self.tune(pair)?)),
            _ => Statement::Command(self.command(pair)?),
        })
    }

    fn names(&self, pair: &Pair) -> Result<Vec<Name>> {
        let names =
            children(pair).filter(|child| matches!(child.as_rule(), Rule::iri | Rule::prefixed));
        names.map(|name| self.name(&name)).collect()
    }

    fn kind(&mut self, pair: &Pair) -> Result<Kind> {
        let sort = match first(pair).as_rule() {
            Rule::CLASS => Sort::Class,
            Rule::SHAPE => Sort::Shape,
            _ => Sort::Node,
        };
        let mut classes = self.names(pair)?;
        let block = child(pair, Rule::block).map_or(Ok(Vec::new()), |block| self.block(&block))?;
        Ok(Kind {
            sort,
            name: classes.remove(0),
            classes,
            block,
        })
    }

    fn block(&mut self, pair: &Pair) -> Result<Block> {
        children(pair)
            .map(|entry| self.commented(&entry, |parser| parser.entry(&entry)))
            .collect()
    }

    fn entry(&mut self, pair: &Pair) -> Result<Entry> {
        Ok(match pair.as_rule() {
            Rule::identity => Entry::Identity(
                child(pair, Rule::value)
                    .map(|value| self.value(&value))
                    .transpose()?,
                self.span(pair),
            ),
            Rule::setting => {
                let setting = if has(pair, Rule::LOCALE) {
                    Setting::Locale
                } else {
                    Setting::Graph
                };
                Entry::Setting(setting, self.value(&last(pair))?, self.span(pair))
            }
            Rule::one_of => {
                let branches = all(pair, Rule::branch)
                    .map(|branch| self.commented(&branch, |parser| parser.branch(&branch)));
                Entry::OneOf(branches.collect::<Result<_>>()?)
            }
            _ => Entry::Line(Box::new(self.line(pair)?)),
        })
    }

    fn branch(&mut self, pair: &Pair) -> Result<Branch> {
        Ok(Branch {
            name: child(pair, Rule::word).map(|name| name.as_str().to_owned()),
            condition: child(pair, Rule::when)
                .map(|when| self.expr(&last(&when)))
                .transpose()?,
            weight: self.optional(pair, Rule::operand)?,
            span: self.span(&first(pair)),
            block: self.block(&last(pair))?,
        })
    }

    fn line(&self, pair: &Pair) -> Result<Line> {
        let value = self.value(&last(pair))?;
        let span = self.span(pair);
        // `2-4 ;` must not pass for two values of -4.
        let is_split = |short: Pair| {
            self.span(&short).end == value.sampler.span.start || !starts_with_sign(&value.sampler)
        };
        if child(pair, Rule::short).is_some_and(is_split) {
            return Err(Diagnostic::at(&span, "this line has a count and no value")
                .help("a line is a predicate, a count and a value: `ex:age 1 int(18, 99) ;`"));
        }
        let amount = self.amount(pair)?;
        Ok(Line {
            predicate: self.name(&first(pair))?,
            amount,
            value,
            span,
        })
    }

    fn optional(&self, parent: &Pair, rule: Rule) -> Result<Option<Expr>> {
        child(parent, rule).map(|pair| self.expr(&pair)).transpose()
    }

    fn amount(&self, parent: &Pair) -> Result<Option<Amount>> {
        let bounded_each = child(parent, Rule::each).filter(|each| has(each, Rule::WITHIN));
        let Some(pair) = child(parent, Rule::amount)
            .or(child(parent, Rule::short))
            .or(bounded_each)
        else {
            return Ok(None);
        };
        let within = has(&pair, Rule::WITHIN)
            .then(|| self.expr(&last(&pair)))
            .transpose()?;
        Ok(Some(Amount {
            count: self.expr(&first(&pair))?,
            within,
        }))
    }

    /// The one child with this rule; a second is an error.
    fn at_most_one<'a>(
        &self,
        parent: &Pair<'a>,
        rule: Rule,
        what: &str,
    ) -> Result<Option<Pair<'a>>> {
        match all(parent, rule).nth(1) {
            Some(second) => Err(Diagnostic::at(
                &self.span(&second),
                format!("{what} is given twice"),
            )),
            None => Ok(child(parent, rule)),
        }
    }

    fn by(&self, parent: &Pair) -> Result<Option<Expr>> {
        self.at_most_one(parent, Rule::by, "BY")?
            .map(|by| self.expr(&last(&by)))
            .transpose()
    }

    fn mode(&self, parent: &Pair) -> Result<Mode> {
        Ok(match self.at_most_one(parent, Rule::mode, "WITH")? {
            Some(mode) if has(parent, Rule::UNIQUE) && !has(&mode, Rule::GLOBAL) => {
                return Err(Diagnostic::at(
                    &self.span(&mode),
                    "UNIQUE already means WITH GLOBAL DISTINCT",
                ));
            }
            Some(mode) if has(&mode, Rule::GLOBAL) => Mode::Global,
            Some(mode) if has(&mode, Rule::REPEATABLE) => Mode::Repeatable,
            Some(mode) if has(&mode, Rule::EVEN) => Mode::Even,
            _ if has(parent, Rule::UNIQUE) => Mode::Global,
            _ => Mode::Local,
        })
    }

    fn value(&self, pair: &Pair) -> Result<Value> {
        let relation = |pair: Pair| {
            let relation = match (
                has(&pair, Rule::NOT),
                has(&pair, Rule::ABOVE),
                has(&pair, Rule::BELOW),
            ) {
                (false, true, _) => Relation::Above,
                (true, true, _) => Relation::NotAbove,
                (false, _, true) => Relation::Below,
                (true, _, true) => Relation::NotBelow,
                _ => Relation::Unlike,
            };
            Ok((relation, self.name(&last(&pair))?))
        };
        Ok(Value {
            sampler: self.expr(
                &children(pair)
                    .find(|part| part.as_rule() != Rule::UNIQUE)
                    .expect("the grammar gives a value one"),
            )?,
            is_hidden: has(pair, Rule::hidden),
            by: self.by(pair)?,
            mode: self.mode(pair)?,
            relations: all(pair, Rule::relation)
                .map(relation)
                .collect::<Result<_>>()?,
        })
    }

    fn command(&self, pair: &Pair) -> Result<Command> {
        let mut command = Command {
            span: self.span(pair),
            ..Command::default()
        };
        for part in children(pair) {
            match (part.as_rule(), self.amount(&part)?) {
                (Rule::clause, amount) => command.clauses.push(Clause {
                    amount,
                    mode: self.mode(&part)?,
                    by: self.by(&part)?,
                    members: self.members(&part)?,
                    shaping: self.shaping(&part)?,
                    condition: child(&part, Rule::sparql)
                        .map_or(Ok(Vec::new()), |group| self.sparql(&group))?,
                    span: self.span(&part),
                }),
                (Rule::create, Some(amount)) => {
                    command.create = Some(Create {
                        amount,
                        members: self.members(&part)?,
                        span: self.span(&part),
                    });
                }
                _ => {
                    command.connect = self.edges(&part)?;
                    command.is_hidden = has(&part, Rule::hidden);
                }
            }
        }
        Ok(command)
    }

    fn shaping(&self, clause: &Pair) -> Result<Shaping> {
        let before = self.at_most_one(clause, Rule::before, "BEFORE")?;
        let mut nearby =
            children(clause).filter(|part| matches!(part.as_rule(), Rule::along | Rule::near));
        let shaping = Shaping {
            before: before.map(|before| self.before(&before)).transpose()?,
            nearby: nearby
                .next()
                .map(|nearby| self.nearby(&nearby))
                .transpose()?,
        };
        match nearby.next() {
            Some(second) => Err(Diagnostic::at(
                &self.span(&second),
                "a FOR takes one FROM or one NEAR",
            )),
            None => Ok(shaping),
        }
    }

    /// The variable or class that a pick starts from.
    fn bound(&self, pair: &Pair) -> Result<Expr> {
        let bound = children(pair)
            .find(|part| matches!(part.as_rule(), Rule::variable | Rule::iri | Rule::prefixed));
        self.expr(&bound.expect("the grammar gives this rule one"))
    }

    fn before(&self, pair: &Pair) -> Result<Before> {
        let depth = self.at_most_one(pair, Rule::depth, "DEPTH")?;
        Ok(Before {
            node: self.bound(pair)?,
            branching: match self.at_most_one(pair, Rule::branching, "BRANCHING")? {
                Some(branching) => self.amount(&branching)?,
                None => None,
            },
            depth: depth.map(|depth| self.expr(&last(&depth))).transpose()?,
        })
    }

    fn nearby(&self, pair: &Pair) -> Result<Nearby> {
        Ok(Nearby {
            node: self.bound(pair)?,
            share: child(pair, Rule::mostly)
                .map(|mostly| self.expr(&last(&mostly)))
                .transpose()?,
            reach: match pair.as_rule() {
                Rule::along => Reach::Along(self.expr(&last(pair))?),
                _ => Reach::Community {
                    sharing: self.optional(pair, Rule::path)?,
                    size: self.optional(pair, Rule::expr)?,
                },
            },
        })
    }

    fn members(&self, parent: &Pair) -> Result<Vec<Member>> {
        let selector = |pair: Pair| {
            let branch = child(&pair, Rule::word).map(|word| word.as_str().to_owned());
            Ok(Selector {
                kind: self.name(&first(&pair))?,
                branch,
            })
        };
        let member = |pair: Pair| {
            Ok(Member {
                selectors: all(&pair, Rule::selector)
                    .map(selector)
                    .collect::<Result<_>>()?,
                variable: child(&pair, Rule::variable)
                    .map(|variable| variable.as_str()[1..].to_owned()),
                span: self.span(&pair),
            })
        };
        all(parent, Rule::members)
            .flat_map(|members| children(&members))
            .map(member)
            .collect()
    }

    fn edges(&self, connect: &Pair) -> Result<Vec<Edge>> {
        let mut edges = Vec::new();
        for triples in all(connect, Rule::triples) {
            for objects in all(&triples, Rule::objects) {
                for object in all(&objects, Rule::object) {
                    edges.push(Edge {
                        subject: self.expr(&first(&triples))?,
                        predicate: self.expr(&first(&objects))?,
                        object: self.expr(&first(&object))?,
                        by: self.by(&object)?,
                        inverse: child(&object, Rule::inverse)
                            .map(|inverse| self.name(&last(&inverse)))
                            .transpose()?,
                    });
                }
            }
        }
        Ok(edges)
    }

    fn tune(&mut self, pair: &Pair) -> Result<Tune> {
        let count = self
            .at_most_one(pair, Rule::COUNT, "COUNT")?
            .and(child(pair, Rule::expr).or(child(pair, Rule::EACH)));
        let entry = child(pair, Rule::identity).or(child(pair, Rule::setting));
        let mut names = self.names(pair)?.into_iter();
        let kind = names.next().expect("the grammar gives TUNE a name");
        let ownership = match (child(pair, Rule::OWNED), child(pair, Rule::SHARED)) {
            (Some(_), Some(shared)) => {
                return Err(Diagnostic::at(
                    &self.span(&shared),
                    "a link is either OWNED or SHARED",
                ));
            }
            (Some(_), None) => Some(Ownership::Owned),
            (None, Some(_)) => Some(Ownership::Shared),
            (None, None) => None,
        };
        Ok(Tune {
            ownership,
            kind,
            predicate: child(pair, Rule::A)
                .map(|a| self.name(&a))
                .transpose()?
                .or(names.next()),
            entry: entry.map(|entry| self.entry(&entry)).transpose()?,
            count: count.map(|count| self.expr(&count)).transpose()?,
            value: self
                .at_most_one(pair, Rule::value, "VALUE")?
                .map(|value| self.value(&value))
                .transpose()?,
            by: self.by(pair)?,
            span: self.span(pair),
        })
    }
}

fn starts_with_sign(expr: &Expr) -> bool {
    expr.span.text().starts_with(['+', '-'])
}

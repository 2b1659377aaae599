//! The results of SPARQL constraints, fetched for all focus nodes of a shape at once.

use std::rc::Rc;

use oxrdf::{Literal, Term};
use rustc_hash::FxHashMap;

use super::nodes::{Nodes, value_nodes};
use super::outcome::{Answer, Trials};
use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::shacl::model::{Check, Constraint, ConstraintId, Query, QueryForm, Shape, Shapes};
use crate::shacl::sparql::{self, Input, Row, Store};

const MOST_STEPS_IN_SAMPLE: u64 = 3_000_000;

type ByFocus = FxHashMap<TermId, Vec<Answer>>;

pub struct Answers<'a> {
    shapes: &'a Shapes,
    data: &'a Graph,
    store: Store<'a>,
    /// The focus nodes of the shape that is being validated. The first question about one of them
    /// is answered for all.
    batch: Rc<Nodes>,
    fetched: FxHashMap<ConstraintId, Result<ByFocus, String>>,
    /// The focus nodes of each query, if they are to be kept.
    asked: Option<FxHashMap<ConstraintId, Nodes>>,
}

impl<'a> Answers<'a> {
    pub fn new(shapes: &'a Shapes, data: &'a Graph) -> Self {
        Self {
            shapes,
            data,
            store: Store::new(data, shapes.graph.as_deref()),
            batch: Rc::default(),
            fetched: FxHashMap::default(),
            asked: None,
        }
    }

    /// Bounds the work of each query, and notes what [`Answers::trials`] needs.
    pub fn treat_as_sample(&mut self) {
        self.store.most_steps = MOST_STEPS_IN_SAMPLE;
        self.asked = Some(FxHashMap::default());
    }

    pub fn trials(&self) -> FxHashMap<ConstraintId, Trials> {
        let mut trials = FxHashMap::default();
        for (&id, nodes) in self.asked.iter().flatten() {
            let Check::Sparql(query) = &id.get(self.shapes).check else {
                unreachable!("only queries are asked");
            };
            let inputs = self.inputs(id, query, nodes.iter().copied());
            let has_match = sparql::has_match(query, &self.store, &inputs);
            let focus_nodes = nodes.len();
            trials.insert(
                id,
                Trials {
                    focus_nodes,
                    has_match,
                },
            );
        }
        trials
    }

    pub fn begin_batch(&mut self, nodes: Rc<Nodes>) {
        self.batch = nodes;
        self.fetched.clear();
    }

    pub fn selected_by(&self, query: &Query) -> Result<Nodes, String> {
        let rows = sparql::run(query, &self.store, &[])?;
        let terms = rows.iter().filter_map(|row| row.get("this"));
        let mut nodes = Nodes::default();
        for term in terms {
            let absent = || format!("it selects {term}, which is not in the data");
            nodes.insert(self.data.id(term).ok_or_else(absent)?);
        }
        nodes.sort_unstable();
        Ok(nodes)
    }

    pub fn of(
        &mut self,
        id: ConstraintId,
        query: &Query,
        focus: TermId,
    ) -> Result<Vec<Answer>, String> {
        if let Some(asked) = &mut self.asked {
            asked.entry(id).or_default().insert(focus);
        }
        let pick = |answers: &ByFocus| answers.get(&focus).cloned().unwrap_or_default();
        if !self.batch.contains(&focus) {
            return Ok(pick(&self.fetch(id, query, [focus])?));
        }
        if !self.fetched.contains_key(&id) {
            let answers = self.fetch(id, query, self.batch.iter().copied());
            self.fetched.insert(id, answers);
        }
        self.fetched[&id].as_ref().map(pick).map_err(String::clone)
    }

    fn inputs(
        &self,
        id: ConstraintId,
        query: &Query,
        nodes: impl IntoIterator<Item = TermId>,
    ) -> Vec<Input> {
        let mut inputs = Vec::new();
        for focus in nodes {
            if query.form == QueryForm::Ask {
                let values = value_nodes(&self.shapes.all[id.shape], focus, self.data);
                inputs.extend(values.into_iter().map(|value| [focus, value]));
            } else {
                inputs.push([focus, focus]);
            }
        }
        inputs
    }

    fn fetch(
        &self,
        id: ConstraintId,
        query: &Query,
        nodes: impl IntoIterator<Item = TermId>,
    ) -> Result<ByFocus, String> {
        let shape = &self.shapes.all[id.shape];
        let inputs = self.inputs(id, query, nodes);
        let mut answers = ByFocus::default();
        for row in sparql::run(query, &self.store, &inputs)? {
            if row.get("failure") == Some(&Literal::from(true).into()) {
                return Err("its query reports a failure".into());
            }
            let focus = row.get("this").and_then(|it| self.data.id(it));
            let answer = self.answer(shape, id.get(self.shapes), &row);
            let focus = focus.expect("each row has its input");
            answers.entry(focus).or_default().push(answer);
        }
        Ok(answers)
    }

    fn answer(&self, shape: &Shape, constraint: &Constraint, row: &Row) -> Answer {
        let own = constraint.extension.as_ref().map(|it| &it.messages[..]);
        let templates = own.filter(|it| !it.is_empty()).unwrap_or(&shape.messages);
        let messages = match row.get("message") {
            Some(Term::Literal(message)) => vec![message.clone()],
            _ => templates.iter().map(|it| self.filled(it, row)).collect(),
        };
        let itself = row.get("this").filter(|_| shape.path.is_none());
        let path = match row.get("path") {
            Some(Term::NamedNode(predicate)) => Some(predicate.clone()),
            _ => None,
        };
        Answer {
            value: row.get("value").or(itself).cloned(),
            path,
            messages,
        }
    }

    /// With the row's values in place of `{?name}` and `{$name}`.
    fn filled(&self, template: &Literal, row: &Row) -> Literal {
        let mut pieces = template.value().split('{');
        let mut text = String::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let block = piece.strip_prefix(['?', '$']);
            let found = block.and_then(|block| {
                let (name, rest) = block.split_once('}')?;
                Some((row.get(name)?, rest))
            });
            text += &match found {
                Some((Term::Literal(value), rest)) => format!("{}{rest}", value.value()),
                Some((node, rest)) => self.data.prefixes.term(node) + rest,
                None => format!("{{{piece}"),
            };
        }
        match template.language() {
            Some(tag) => Literal::new_language_tagged_literal_unchecked(text, tag),
            None => Literal::new_simple_literal(text),
        }
    }
}

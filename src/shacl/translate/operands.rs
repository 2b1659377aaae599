//! Comparisons and string tests, as formulas.
//!
//! An expression is true, false or an error, so "it fails" is not the negation of "it holds".

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, Term, Variable};
use spargebra::algebra::Function;

use super::condition::{ALWAYS, Atom, Condition, NEVER, Sign};
use super::formula::{FALSE, Formula, Side};
use crate::rdf::operators;
use crate::rdf::terms::text_of;
use crate::rdf::value::Value;
use crate::sample::regex;
use crate::shacl::model::{Aggregate, Bound, NodeKinds, Operator, Pattern, Test};

const SURELY_PAST: &str = "2025-01-01T00:00:00Z";
const SURELY_FUTURE: &str = "2100-01-01T00:00:00Z";

/// What an expression stands for.
#[derive(Clone)]
pub enum Operand {
    Constant(Term),
    Of(Aspect),
    /// A count or a sum.
    Total(Side),
    /// A cast, which changes nothing where the value meets the condition.
    Cast(Aspect, Condition),
    /// The size of a group, with what holds if that is 2 or more.
    Members(Formula),
    Now,
    Error,
    Opaque,
}

/// A variable's value, or a function of it.
#[derive(Clone)]
pub struct Aspect {
    pub variable: Variable,
    pub view: View,
    /// Elsewhere it is an error.
    pub defined: Condition,
}

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Itself,
    Text,
    LowerCase,
    UpperCase,
    Length,
    Language,
    Datatype,
}

fn node_kind(name: &str) -> Condition {
    Test::NodeKind(NodeKinds::named(name).expect("it is a node kind")).into()
}

fn has_language() -> Condition {
    Test::LanguageIn(vec!["*".into()]).into()
}

fn matching(expression: &str, flags: &str) -> Option<Condition> {
    let pattern = Pattern::new(regex::with_flags(expression, flags).ok()?).ok()?;
    Some(Test::Pattern(pattern).into())
}

impl Aspect {
    fn viewed(self, view: View, needs: Condition) -> Self {
        Self {
            view,
            defined: match needs == ALWAYS {
                true => self.defined,
                false => Condition::all([self.defined, Atom::Usual(needs).into()]),
            },
            variable: self.variable,
        }
    }

    /// As the argument of a function on strings.
    fn into_text(self) -> Option<Self> {
        let is_string = Condition::any([Test::Datatype(xsd::STRING.into()).into(), has_language()]);
        match self.view {
            View::Itself => Some(self.viewed(View::Text, is_string)),
            View::Text => Some(self),
            _ => None,
        }
    }

    fn meets(self, condition: Condition) -> Formula {
        Formula::is(self.variable, Condition::all([self.defined, condition]))
    }
}

/// A function of one argument that gives a term.
pub fn apply(function: &Function, argument: Operand) -> Operand {
    let aspect = match (argument, function) {
        (Operand::Of(aspect), _) => aspect,
        (Operand::Error, _) => return Operand::Error,
        (Operand::Constant(ref term), Function::Str) if let Some(text) = text_of(term) => {
            return Operand::Constant(Literal::from(text).into());
        }
        _ => return Operand::Opaque,
    };
    if let (Function::Custom(datatype), View::Itself) = (function, aspect.view) {
        let mut kept = vec![datatype.as_ref()];
        if [xsd::DECIMAL, xsd::FLOAT, xsd::DOUBLE].contains(&datatype.as_ref()) {
            kept.push(xsd::INTEGER);
        }
        let tests = kept.into_iter().map(|it| Test::Datatype(it.into()).into());
        return Operand::Cast(aspect, Condition::any(tests));
    }
    let applied = match (function, aspect.view) {
        (Function::Str, View::Itself) => Some(aspect.viewed(View::Text, node_kind("IRIOrLiteral"))),
        (Function::Str, View::Text | View::Language) => Some(aspect),
        (Function::Lang, View::Itself) => Some(aspect.viewed(View::Language, node_kind("Literal"))),
        (Function::Datatype, View::Itself) => {
            Some(aspect.viewed(View::Datatype, node_kind("Literal")))
        }
        (Function::LCase, _) => aspect
            .into_text()
            .map(|it| it.viewed(View::LowerCase, ALWAYS)),
        (Function::UCase, _) => aspect
            .into_text()
            .map(|it| it.viewed(View::UpperCase, ALWAYS)),
        (Function::StrLen, _) => aspect.into_text().map(|text| Aspect {
            view: View::Length,
            ..text
        }),
        _ => None,
    };
    applied.map_or(Operand::Opaque, Operand::Of)
}

/// That a function which gives a truth value gives this one.
pub fn test(function: &Function, arguments: Vec<Operand>, sign: Sign) -> Formula {
    if arguments.iter().any(|it| matches!(it, Operand::Error)) {
        return FALSE;
    }
    let known = match &arguments[..] {
        [Operand::Of(a), Operand::Of(b)] if *function == Function::StrStarts => {
            starts_with(a.clone(), b.clone(), sign)
        }
        [Operand::Of(aspect), rest @ ..] => {
            let texts: Option<Vec<&str>> = rest.iter().map(constant_string).collect();
            texts.and_then(|texts| test_one(function, aspect.clone(), &texts, sign))
        }
        _ => None,
    };
    known.unwrap_or(Formula::Unknown)
}

fn constant_string(operand: &Operand) -> Option<&str> {
    match operand {
        Operand::Constant(Term::Literal(it)) if it.datatype() == xsd::STRING => Some(it.value()),
        _ => None,
    }
}

fn test_one(function: &Function, aspect: Aspect, texts: &[&str], sign: Sign) -> Option<Formula> {
    let escaped = regex_syntax::escape;
    let (expression, flags) = match (function, texts) {
        (Function::Regex, [expression]) => (expression.to_string(), ""),
        (Function::Regex, [expression, flags]) => (expression.to_string(), *flags),
        (Function::StrStarts, [start]) => (format!("^{}", escaped(start)), ""),
        (Function::StrEnds, [end]) => (format!("{}$", escaped(end)), ""),
        (Function::Contains, [part]) => (escaped(part), ""),
        _ => {
            let condition = match (function, aspect.view, texts) {
                (Function::IsIri, View::Itself, []) => node_kind("IRI"),
                (Function::IsBlank, View::Itself, []) => node_kind("BlankNode"),
                (Function::IsLiteral, View::Itself, []) => node_kind("Literal"),
                (Function::LangMatches, View::Language, [range]) => {
                    Test::LanguageIn(vec![range.to_lowercase()]).into()
                }
                _ => return None,
            };
            return Some(aspect.meets(condition.with_sign(sign)));
        }
    };
    if let (Some(flags), false) = (
        case_flags(aspect.view, texts[0]),
        *function == Function::Regex,
    ) {
        return Some(aspect.meets(matching(&expression, flags)?.with_sign(sign)));
    }
    let condition = matching(&expression, flags)?;
    Some(aspect.into_text()?.meets(condition.with_sign(sign)))
}

/// The flags with which a text is looked for in a value whose case was changed to that of the text.
fn case_flags(view: View, text: &str) -> Option<&'static str> {
    let is_in_that_case = match view {
        View::LowerCase => text == text.to_lowercase(),
        View::UpperCase => text == text.to_uppercase(),
        _ => false,
    };
    (is_in_that_case && text.is_ascii()).then_some("i")
}

/// That a value counts as true, or as false, in a filter.
pub fn effective_truth(aspect: Aspect, sign: Sign) -> Formula {
    let zero = || Term::from(Literal::from(0));
    let beyond_zero = |is_min| {
        Test::Range(
            Bound {
                is_min,
                is_inclusive: false,
            },
            0.into(),
        )
        .into()
    };
    let number = match sign {
        Sign::Holds => Some(Condition::any([true, false].map(beyond_zero))),
        Sign::Fails => equal_to(View::Itself, zero()),
    };
    let has_text = Condition::from(Test::MinLength(1)).with_sign(sign);
    let string = Condition::all([Test::Datatype(xsd::STRING.into()).into(), has_text]);
    let boolean = Condition::is(Literal::from(sign == Sign::Holds).into());
    aspect.meets(Condition::any([boolean, string].into_iter().chain(number)))
}

/// `formula` where the assumption holds, and unknown elsewhere.
fn assuming(assumption: Formula, formula: Formula) -> Formula {
    let otherwise = Formula::all([!assumption.clone(), Formula::Unknown]);
    Formula::any([Formula::all([assumption, formula]), otherwise])
}

/// `STR` changes nothing between two strings, nor for the equality of two IRIs.
fn between_texts(a: Aspect, operator: Operator, b: Aspect) -> Formula {
    let mut sorts = vec![Condition::from(Test::Datatype(xsd::STRING.into()))];
    if matches!(operator, Operator::Equal | Operator::NotEqual) {
        sorts.push(node_kind("IRI"));
    }
    let both = |sort: Condition| {
        Formula::all([&a, &b].map(|it| Formula::is(it.variable.clone(), sort.clone())))
    };
    let link = Formula::link(
        a.variable.clone().into(),
        operator,
        b.variable.clone().into(),
    );
    assuming(Formula::any(sorts.into_iter().map(both)), link)
}

fn starts_with(whole: Aspect, start: Aspect, sign: Sign) -> Option<Formula> {
    let operator = match sign {
        Sign::Holds => Operator::StartsWith,
        Sign::Fails => Operator::NotStartsWith,
    };
    let link = Formula::link(
        whole.variable.clone().into(),
        operator,
        start.variable.clone().into(),
    );
    let [whole, start] = [whole.into_text()?, start.into_text()?].map(|it| it.meets(ALWAYS));
    Some(Formula::all([link, whole, start]))
}

/// That `left operator right` is true. The operator is none on strings.
pub fn compare(left: Operand, operator: Operator, right: Operand) -> Formula {
    let bound = |is_min| Bound {
        is_min,
        is_inclusive: operator == Operator::LessOrEqual,
    };
    let comparison = |is_min| match operator {
        Operator::Equal => Comparison::Is(Sign::Holds),
        Operator::NotEqual => Comparison::Is(Sign::Fails),
        _ => Comparison::Within(bound(is_min)),
    };
    let known = match (left, right) {
        (Operand::Error, _) | (_, Operand::Error) => Some(FALSE),
        (Operand::Constant(a), Operand::Constant(b)) => Some(
            match comparison(false) {
                Comparison::Is(sign) => operators::equal(&a, &b) == Some(sign == Sign::Holds),
                Comparison::Within(bound) => bound.admits(operators::order(&a, &b)),
            }
            .into(),
        ),
        (Operand::Cast(aspect, kept), other) => {
            let is_kept = Formula::is(aspect.variable.clone(), kept);
            Some(assuming(
                is_kept,
                compare(Operand::Of(aspect), operator, other),
            ))
        }
        (other, Operand::Cast(aspect, kept)) => {
            let is_kept = Formula::is(aspect.variable.clone(), kept);
            Some(assuming(
                is_kept,
                compare(other, operator, Operand::Of(aspect)),
            ))
        }
        (Operand::Of(a), Operand::Of(b)) if a.view == View::Text && b.view == View::Text => {
            Some(between_texts(a, operator, b))
        }
        (Operand::Now, later) => Some(against_now(later, comparison(true), SURELY_PAST)),
        (earlier, Operand::Now) => Some(against_now(earlier, comparison(false), SURELY_FUTURE)),
        (other, Operand::Constant(limit)) => with_constant(other, comparison(false), limit),
        (Operand::Constant(limit), other) => with_constant(other, comparison(true), limit),
        (left, right) => between(left, operator, right),
    };
    known.unwrap_or(Formula::Unknown)
}

#[derive(Clone, Copy)]
enum Comparison {
    Is(Sign),
    Within(Bound),
}

/// A value that compares so with `NOW()` does with this time too, whenever the data is validated.
fn against_now(operand: Operand, comparison: Comparison, time: &str) -> Formula {
    let limit = Literal::new_typed_literal(time, xsd::DATE_TIME).into();
    let necessary = match comparison {
        Comparison::Within(_) => with_constant(operand, comparison, limit),
        Comparison::Is(_) => None,
    };
    Formula::all(necessary.into_iter().chain([Formula::Unknown]))
}

fn between(left: Operand, operator: Operator, right: Operand) -> Option<Formula> {
    let mut defined = Vec::new();
    let mut side = |operand| match operand {
        Operand::Total(side) => Some(side),
        Operand::Of(aspect) if aspect.view == View::Itself => {
            defined.push(aspect.clone().meets(ALWAYS));
            Some(aspect.variable.into())
        }
        _ => None,
    };
    let link = Formula::link(side(left)?, operator, side(right)?);
    Some(Formula::all(defined.into_iter().chain([link])))
}

fn with_constant(operand: Operand, comparison: Comparison, constant: Term) -> Option<Formula> {
    let aspect = match operand {
        Operand::Of(aspect) => aspect,
        Operand::Total(Side { start, route }) if route.aggregate == Some(Aggregate::Count) => {
            let condition = counted(comparison, &constant, |count| route.has_ends(count))?;
            return Some(Formula::is(start, condition));
        }
        Operand::Members(several) => {
            let is_met =
                |size: u64| counted(comparison, &constant, |least| Some((size >= least).into()));
            // What fails for one member needs several.
            let is_exact = is_met(2)? == ALWAYS && is_met(u64::MAX)? == ALWAYS;
            let rest = if is_exact {
                true.into()
            } else {
                Formula::Unknown
            };
            return (is_met(1)? == NEVER).then(|| Formula::all([several, rest]));
        }
        _ => return None,
    };
    let condition = match (aspect.view, comparison) {
        (View::Length, _) => counted(comparison, &constant, |least| match least {
            0 => Some(ALWAYS),
            _ => Some(Test::MinLength(least).into()),
        })?,
        // A change of case keeps a language tag, unless `STR` took it away.
        (View::LowerCase | View::UpperCase, Comparison::Is(sign)) => {
            let is_plain = Formula::is(aspect.variable.clone(), !has_language());
            let condition = equal_to(aspect.view, constant)?.with_sign(sign);
            return Some(assuming(is_plain, aspect.meets(condition)));
        }
        (view, Comparison::Is(sign)) => equal_to(view, constant)?.with_sign(sign),
        (View::Itself, Comparison::Within(bound)) => match constant {
            Term::Literal(limit) if limit.language().is_none() => Test::Range(bound, limit).into(),
            _ => return None,
        },
        _ => return None,
    };
    Some(aspect.meets(condition))
}

fn equal_to(view: View, constant: Term) -> Option<Condition> {
    let value = match &constant {
        Term::Literal(literal) => Value::of(literal.as_ref()),
        _ => None,
    };
    Some(match (view, value, &constant) {
        (View::Itself, None | Some(Value::Text(_) | Value::Boolean(_) | Value::Opaque), _) => {
            Condition::is(constant.clone())
        }
        (View::Itself, _, Term::Literal(limit)) => Condition::all([true, false].map(|is_min| {
            let is_inclusive = true;
            Test::Range(
                Bound {
                    is_min,
                    is_inclusive,
                },
                limit.clone(),
            )
            .into()
        })),
        (View::Text, Some(Value::Text(text)), _) => {
            matching(&format!("^{}$", regex_syntax::escape(text)), "")?
        }
        (View::LowerCase | View::UpperCase, Some(Value::Text(text)), _) => matching(
            &format!("^{}$", regex_syntax::escape(text)),
            case_flags(view, text)?,
        )?,
        (View::LowerCase | View::UpperCase, ..) => return None,
        (View::Language, Some(Value::Text("")), _) => !has_language(),
        (View::Language, Some(Value::Text(tag)), _) => Test::LanguageIn(vec![tag.into()]).into(),
        (View::Datatype, _, Term::NamedNode(iri)) if *iri == rdf::LANG_STRING => has_language(),
        (View::Datatype, _, Term::NamedNode(iri)) => Test::Datatype(iri.clone()).into(),
        _ => NEVER,
    })
}

/// Compares a whole number, of which `at_least` says that it is so large.
fn counted(
    comparison: Comparison,
    constant: &Term,
    at_least: impl Fn(u64) -> Option<Condition>,
) -> Option<Condition> {
    let Term::Literal(literal) = constant else {
        return None;
    };
    let limit = Value::of(literal.as_ref())?
        .as_f64()
        .filter(|it| it.is_finite())?;
    let reaches = at_least(limit.ceil().max(0.0) as u64)?;
    let passes = at_least((limit.floor() + 1.0).max(0.0) as u64)?;
    Some(match comparison {
        Comparison::Is(sign) => Condition::all([reaches, !passes]).with_sign(sign),
        Comparison::Within(bound) => match (bound.is_min, bound.is_inclusive) {
            (true, true) => reaches,
            (true, false) => passes,
            (false, true) => !passes,
            (false, false) => !reaches,
        },
    })
}

//! Print, parse, print is a fixed point, whatever text the plan holds.

use oxrdf::NamedNode;
use proptest::collection::vec;
use proptest::option::of;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::ast::*;
use super::expr::{Expr, Operator, Piece, Syntax};
use super::parse::parse;
use crate::diagnostic::{Source, Span};

const TEXT: &str = "[a-c \"'{}#;\\\\\n\r\t<>é𝄞]{0,8}";

fn iri() -> impl Strategy<Value = NamedNode> + Clone {
    "http://(example\\.org|other\\.example)/[a-c1._é/(-]{0,4}".prop_map(NamedNode::new_unchecked)
}

fn operand() -> impl Strategy<Value = Expr> + Clone {
    let leaf = prop_oneof![
        "-?[0-9]{1,3}(\\.[0-9])?".prop_map(Expr::number),
        (0..100).prop_map(Expr::percent),
        TEXT.prop_map(Expr::text),
        iri().prop_map(Expr::name),
        "[a-c]".prop_map(|name| Expr::variable(&name)),
        Just(Expr::scale()),
        (TEXT, iri()).prop_map(|(text, datatype)| Expr::text(text).typed(datatype)),
        TEXT.prop_map(|text| Expr::text(text).tagged("en-gb")),
    ];
    leaf.prop_recursive(3, 12, 4, |inner| {
        let operator = prop::sample::select(vec![
            Operator::Range,
            Operator::Plus,
            Operator::Times,
            Operator::Divide,
        ]);
        let weighted = (inner.clone(), 1..9)
            .prop_map(|(option, weight)| option.binary(Operator::Weight, Expr::number(weight)));
        prop_oneof![
            vec(prop_oneof![inner.clone(), weighted], 0..9)
                .prop_map(|options| Expr::call("choice", options)),
            (inner.clone(), operator, inner.clone())
                .prop_map(|(a, operator, b)| Syntax::Group(Box::new(a.binary(operator, b))).into()),
            (TEXT, inner).prop_map(|(text, hole)| {
                Expr::call(
                    "template",
                    [Syntax::Template(vec![Piece::Text(text), Piece::Hole(hole)]).into()],
                )
            }),
        ]
    })
}

fn amount() -> impl Strategy<Value = Amount> + Clone {
    (operand(), of((0..3u64, of(4..9u64)))).prop_map(|(count, within)| Amount {
        count,
        within: within.map(|(a, b)| Expr::counts(a, b)),
    })
}

fn mode() -> impl Strategy<Value = Mode> + Clone {
    prop::sample::select(vec![
        Mode::Global,
        Mode::Local,
        Mode::Repeatable,
        Mode::Even,
    ])
}

fn commented<T: std::fmt::Debug>(
    node: impl Strategy<Value = T>,
) -> impl Strategy<Value = Commented<T>> {
    (
        vec(TEXT.prop_map(|text| format!("c{text}")), 0..2),
        node,
        of(TEXT),
    )
        .prop_map(|(comments, node, remark)| Commented {
            comments,
            node,
            remark,
        })
}

fn block() -> impl Strategy<Value = Block> {
    let relation = (
        prop::sample::select(vec![Relation::Above, Relation::NotAbove, Relation::Unlike]),
        iri().prop_map(Name::from),
    );
    let value = (operand(), of(operand()), mode(), vec(relation, 0..2)).prop_map(
        |(sampler, by, mode, relations)| Value {
            is_hidden: false,
            sampler,
            by,
            mode,
            relations,
        },
    );
    let entry = prop_oneof![
        1 => of(value.clone()).prop_map(|value| Entry::Identity(value, Span::default())),
        4 => (iri(), of(amount()), value).prop_map(|(predicate, amount, value)| {
            Entry::Line(Box::new(Line { predicate: predicate.into(), amount, value, span: Span::default() }))
        }),
    ];
    vec(commented(entry), 0..3).prop_recursive(2, 8, 2, |inner| {
        let branch = (of("[a-c]"), of((1..9).prop_map(Expr::number)), inner).prop_map(
            |(name, weight, block)| Branch {
                condition: None,
                name,
                weight,
                block,
                span: Span::default(),
            },
        );
        vec(
            commented(vec(commented(branch), 1..3).prop_map(Entry::OneOf)),
            1..2,
        )
    })
}

fn command() -> impl Strategy<Value = Command> {
    let members = || {
        vec(
            (iri(), of("[a-c]")).prop_map(|(kind, variable)| Member::of(kind, variable.as_deref())),
            1..3,
        )
    };
    let clause = (
        of(amount()),
        mode(),
        of(operand()),
        members(),
        any::<bool>(),
    )
        .prop_map(|(amount, mode, by, members, filters)| {
            let condition = if filters {
                Token::inequality("a", "b")
            } else {
                Vec::new()
            };
            Clause {
                shaping: Shaping::default(),
                amount,
                mode,
                by,
                members,
                condition,
                span: Span::default(),
            }
        });
    let create = (amount(), members()).prop_map(|(amount, members)| Create {
        amount,
        members,
        span: Span::default(),
    });
    let edge = (operand(), iri(), operand())
        .prop_map(|(subject, predicate, object)| Edge::new(subject, predicate, object));
    (vec(clause, 0..3), of(create), vec(edge, 0..3))
        .prop_filter("a command does something", |(_, create, edges)| {
            create.is_some() || !edges.is_empty()
        })
        .prop_map(|(clauses, create, connect)| Command {
            is_hidden: false,
            clauses,
            create,
            connect,
            span: Span::default(),
        })
}

fn statement() -> impl Strategy<Value = Statement> {
    let sort = prop::sample::select(vec![Sort::Class, Sort::Shape, Sort::Node]);
    prop_oneof![
        operand().prop_map(|value| Statement::Param {
            name: "p".into(),
            value
        }),
        (TEXT, any::<bool>()).prop_map(|(path, is_written)| Statement::Load {
            path,
            is_written,
            span: Span::default()
        }),
        (sort, iri(), vec(iri().prop_map(Name::from), 0..3), block()).prop_map(
            |(sort, name, classes, block)| Statement::Kind(Kind {
                sort,
                name: name.into(),
                classes,
                block
            })
        ),
        command().prop_map(Statement::Command),
        vec(commented(command().prop_map(Statement::Command)), 0..3).prop_map(|body| {
            Statement::Repeat {
                times: Expr::number(2),
                body,
            }
        }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn print_parse_print_is_a_fixed_point(items in vec(commented(statement()), 0..4)) {
        let mut plan = Plan { items, ..Plan::default() };
        plan.prefixes.set("ex", "http://example.org/");
        let printed = plan.to_string();
        let parsed = parse(&Source::new("plan", &printed), &Plan::default());
        let parsed = parsed.map_err(|error| TestCaseError::fail(format!("{error:#}\n{printed}")))?;
        prop_assert_eq!(parsed.items.len(), plan.items.len());
        prop_assert_eq!(parsed.to_string(), printed);
    }
}

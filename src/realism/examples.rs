//! A sampler of values that are like the examples of a property.

use indexmap::IndexSet;
use oxrdf::Literal;

use crate::domain::plain::expr;
use crate::plan::expr::Expr;
use crate::sample::grid::{Grid, fraction_digits};

/// A longer example is an explanation or a snippet of RDF, not a value.
const LONGEST: usize = 70;
const MOST_DIGITS: u32 = 6;

pub fn like(examples: &[Literal]) -> Option<Expr> {
    let values: IndexSet<&str> = examples
        .iter()
        .flat_map(|it| values_in(it.value()))
        .collect();
    let first = *values.first()?;
    if let Some(numbers) = numbers_near(&values) {
        return Some(numbers);
    }
    if first
        .get(..10)
        .is_some_and(|day| Grid::Date.parse(day).is_some())
    {
        return Some(expr(match first.len() {
            10 => r#"date("2015-01-01", "2025-12-31")"#,
            _ => r#"dateTime("2015-01-01T00:00:00Z", "2025-12-31T23:59:59Z")"#,
        }));
    }
    let is_code =
        |value: &&str| !value.contains(' ') && value.contains(|c: char| c.is_ascii_digit());
    if values.iter().all(is_code) {
        let layouts: IndexSet<String> = values.iter().map(|code| layout(code)).collect();
        return Some(Expr::call(
            "pattern",
            [Expr::text(Vec::from_iter(layouts).join("|"))],
        ));
    }
    Some(Expr::choice(values.into_iter().map(Expr::text).collect()))
}

/// The items of an example such as `[motorway, rural, ...]`.
fn values_in(example: &str) -> impl Iterator<Item = &str> {
    let is_value = example.len() <= LONGEST && !example.contains(['\n', '{', '<']);
    let items = example.trim_start_matches("e.g.").split(", ");
    items
        .map(|item| item.trim_matches([' ', '[', ']', '\'', '"']))
        .filter(move |item| is_value && !["", "...", "…", "etc."].contains(item))
}

/// From half of the least to twice the greatest.
fn numbers_near(values: &IndexSet<&str>) -> Option<Expr> {
    // Leading zeros make a code, not a number.
    let is_padded =
        |value: &&str| value.len() > 1 && value.starts_with('0') && !value.contains('.');
    let digits = values.iter().map(|value| fraction_digits(value)).max()?;
    if values.iter().any(is_padded) || digits > MOST_DIGITS {
        return None;
    }
    let grid = Grid::Number(digits);
    let units = values.iter().map(|value| Some(grid.parse(value)?.0));
    let units: Vec<i128> = units.collect::<Option<_>>()?;
    let least = *units.iter().min()?;
    let most = *units.iter().max()?;
    if least.abs().max(most.abs()) > i128::from(u32::MAX) {
        return None;
    }
    let low = (least / 2).min(2 * least);
    let high = (2 * most).max(most / 2).max(low + 10);
    let function = if digits == 0 { "int" } else { "decimal" };
    Some(Expr::call(
        function,
        [low, high].map(|it| Expr::number(grid.text(it))),
    ))
}

/// A pattern in which the digits vary, and so do the letters of a long jumble such as a hash.
fn layout(code: &str) -> String {
    const JUMBLE: usize = 12;
    let mut pattern = String::new();
    let mut rest = code;
    while let Some(first) = rest.chars().next() {
        let run = |test: fn(char) -> bool| rest.find(|it| !test(it)).unwrap_or(rest.len());
        let word = &rest[..run(|it| it.is_ascii_alphanumeric())];
        let is_jumble = word.len() >= JUMBLE && word.contains(|it: char| it.is_ascii_digit());
        let is_all = |test: fn(&u8) -> bool| word.as_bytes().iter().all(test);
        let (class, length) = match run(|it| it.is_ascii_digit()) {
            _ if is_jumble && is_all(u8::is_ascii_digit) => ("0-9", word.len()),
            _ if is_jumble && is_all(u8::is_ascii_hexdigit) => ("0-9a-f", word.len()),
            _ if is_jumble => ("0-9a-z", word.len()),
            0 => ("", first.len_utf8()),
            digits => ("0-9", digits),
        };
        pattern += &match (class, length) {
            ("", _) => regex_syntax::escape(&rest[..length]),
            (_, 1) => format!("[{class}]"),
            _ => format!("[{class}]{{{length}}}"),
        };
        rest = &rest[length..];
    }
    pattern
}

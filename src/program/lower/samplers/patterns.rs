//! Text that matches regular expressions.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::constants::{Constants, arguments};
use crate::program::lower::lowering::{Lowering, Pattern};
use crate::sample::automaton::Condition;
use crate::sample::regex::{self, Dialect};
use crate::sample::strings::{Agreement, Strings};

const USAGE: &str = r#"after the pattern may stand contains("..."), without("..."), length(2, 8) and prefer(sampler)"#;

/// The arguments of `pattern`, and the sampler that it prefers.
pub fn read<'e>(
    constants: &Constants,
    call: &'e Expr,
    needed: u128,
) -> Result<(Pattern, Option<&'e Expr>)> {
    let [expression, options @ ..] = call.arguments() else {
        return Err(
            Diagnostic::at(&call.span, "pattern needs a regular expression")
                .help(r#"write `pattern("[A-Z]{2}[0-9]{6}")`"#),
        );
    };
    let mut pattern = Pattern {
        conditions: vec![Condition::Is(regular_expression(constants, expression)?)],
        lengths: (0, usize::MAX),
        needed,
    };
    let mut preferred = None;
    for option in options {
        let function = option.function().unwrap_or_default();
        let only = || arguments::<1>(option, &format!("{function}(...)")).map(|[only]| only);
        match function.as_str() {
            "contains" => pattern
                .conditions
                .push(Condition::Contains(regular_expression(constants, only()?)?)),
            "without" => pattern
                .conditions
                .push(Condition::Without(regular_expression(constants, only()?)?)),
            "length" => pattern.lengths = lengths(constants, option, "length(2, 8)")?,
            "prefer" => preferred = Some(only()?),
            _ => {
                return Err(constants
                    .mismatch(option, "a condition on the text")
                    .help(USAGE));
            }
        }
    }
    Ok((pattern, preferred))
}

fn regular_expression(constants: &Constants, expr: &Expr) -> Result<String> {
    let pattern = constants.string(expr)?;
    match regex::parse(&pattern, Dialect::XPath) {
        Ok(_) => Ok(pattern),
        Err(reason) => Err(Diagnostic::at(
            &expr.span,
            format!("this pattern cannot be read: {reason}"),
        )),
    }
}

/// The two arguments of a call, of which the second may be `*`.
pub fn lengths(constants: &Constants, call: &Expr, usage: &str) -> Result<(usize, usize)> {
    let [low, high] = arguments(call, usage)?;
    let low = constants.whole(low)?;
    let high = match high.form {
        Syntax::Open => u64::MAX,
        _ => constants.whole(high)?,
    };
    if low > high {
        return Err(constants.reversed(call));
    }
    let size = |length| usize::try_from(length).unwrap_or(usize::MAX);
    Ok((size(low), size(high)))
}

/// There is at least one.
pub fn strings(cx: &mut Lowering, call: &Expr, pattern: Pattern) -> Result<Arc<Strings>> {
    if let Some(known) = cx.patterns.get(&pattern) {
        return Ok(known.clone());
    }
    let strings =
        Strings::new(&pattern.conditions, pattern.lengths, pattern.needed).map_err(|reason| {
            Diagnostic::at(&call.span, format!("this pattern is too complex: {reason}"))
        })?;
    if strings.size() == 0 {
        return Err(Diagnostic::at(
            &call.span,
            "no text meets all conditions of this pattern",
        ));
    }
    if let Agreement::Only(dialect) = strings.agreement {
        let warning = Diagnostic::warning(
            "no text matches this pattern in all dialects of regular expressions",
        )
        .label(&call.span, "here")
        .help(format!(
            "the text follows {dialect:?}, and some validators will reject it"
        ));
        cx.notices.warn(warning);
    }
    let strings = Arc::new(strings);
    cx.patterns.insert(pattern, strings.clone());
    Ok(strings)
}

/// Some parsers resolve `/./` and `/../` away, so an IRI has neither unless its pattern asks for it.
pub fn iris(cx: &mut Lowering, call: &Expr, pattern: Pattern) -> Result<Arc<Strings>> {
    let mut resolved = pattern.clone();
    resolved
        .conditions
        .push(Condition::Without(r"/\.\.?([/?#]|$)".into()));
    strings(cx, call, resolved).or_else(|_| strings(cx, call, pattern))
}

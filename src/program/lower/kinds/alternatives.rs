//! `EACH choice(...)`, and `ONE OF` by conditions, in terms of plain lines.

use crate::diagnostic::{Diagnostic, Result};
use crate::plan::ast::{self, Branch, Commented};
use crate::plan::expr::{Expr, Operator, Syntax};
use crate::program::lower::constants::Constants;
use crate::program::lower::counts;

/// For `EACH choice(...)`, a line for each option. A choice among `same` copies instead.
pub fn line_for_each_option(
    constants: &Constants,
    line: &ast::Line,
) -> Result<Option<Vec<ast::Line>>> {
    let is_each = line
        .amount
        .as_ref()
        .is_none_or(|amount| matches!(amount.count.form, Syntax::Each));
    let mut copies = false;
    line.value
        .sampler
        .walk(&mut |expr| copies |= expr.function().as_deref() == Some("same"));
    if !is_each || copies {
        return Ok(None);
    }
    let Some(options) = options(constants, &line.value.sampler)? else {
        return Ok(None);
    };
    let mut one = ast::Amount::from(Expr::number(1).at(&line.span));
    if let Some(amount) = &line.amount {
        let allowed = counts::within(constants, amount)?;
        if !allowed.contains(&(options.len() as u64)) {
            let message = format!(
                "EACH gives {} values here, which leaves the line's WITHIN",
                options.len()
            );
            return Err(
                Diagnostic::at(&line.value.sampler.span, message).label(&line.span, "this line")
            );
        }
        one.within = (*allowed.start() > 0).then(|| Expr::number(1));
    }
    let with_option = |sampler| ast::Line {
        amount: Some(one.clone()),
        value: ast::Value {
            sampler,
            ..line.value.clone()
        },
        ..line.clone()
    };
    Ok(Some(options.into_iter().map(with_option).collect()))
}

fn options(constants: &Constants, expr: &Expr) -> Result<Option<Vec<Expr>>> {
    let expr = constants.resolved(expr)?;
    let wrapped = |inner: &Expr, wrap: &dyn Fn(Expr) -> Expr| {
        let each = |option: Expr| wrap(option).at(&expr.span);
        Ok(options(constants, inner)?.map(|options| options.into_iter().map(each).collect()))
    };
    match &expr.form {
        Syntax::Tagged(inner, language) => wrapped(inner, &|option| option.tagged(language)),
        Syntax::Typed(inner, datatype) => wrapped(inner, &|option| option.typed(datatype.clone())),
        Syntax::Computed(inner) => wrapped(inner, &Expr::computed),
        Syntax::Call(function, arguments)
            if function.eq_ignore_ascii_case("choice") && !arguments.is_empty() =>
        {
            let unweighted = |option: &Expr| match &option.form {
                Syntax::Binary(value, Operator::Weight, _) => (**value).clone(),
                _ => option.clone(),
            };
            Ok(Some(arguments.iter().map(unweighted).collect()))
        }
        _ => Ok(None),
    }
}

/// The number of the branch that a node takes, if a condition or a weight depends on its values.
///
/// It is one of those whose conditions hold, by weight; failing those, one that has no condition.
pub fn branch_number(
    constants: &Constants,
    branches: &[Commented<Branch>],
) -> Result<Option<Expr>> {
    let span = &branches[0].node.span;
    let mut is_computed = false;
    let mut conditional = Vec::new();
    let mut others = Vec::new();
    for (number, Commented { node: branch, .. }) in branches.iter().enumerate() {
        let weight = branch.weight.clone().unwrap_or(Expr::number(1));
        is_computed |= branch.condition.is_some()
            || matches!(constants.resolved(&weight)?.form, Syntax::Computed(_));
        let weighted =
            |weight: Expr| Expr::number(number).binary(Operator::Weight, weight.computed());
        match &branch.condition {
            Some(condition) => {
                let if_it_holds = Expr::call("IF", [condition.clone(), weight, Expr::number(0)]);
                conditional.push(weighted(if_it_holds.at(&condition.span)));
            }
            None => others.push(weighted(weight)),
        }
    }
    let choices = [conditional, others]
        .into_iter()
        .filter(|options| !options.is_empty());
    let first_that_gives = Expr::call(
        "otherwise",
        choices.map(|options| Expr::call("choice", options).at(span)),
    );
    Ok(is_computed.then(|| first_that_gives.at(span).computed()))
}

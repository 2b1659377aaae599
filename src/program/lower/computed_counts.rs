//! `(= ...)` where a count stands.

use std::sync::Arc;

use super::counts;
use super::lowering::Lowering;
use super::samplers::Samplers;
use super::samplers::surroundings::Surroundings;
use crate::diagnostic::Result;
use crate::plan::ast;
use crate::plan::expr::Syntax;
use crate::sample::computed::ComputedCount;
use crate::sample::count::Count;

/// `None` for any other count. It may be `most` at most.
pub fn computed_count(
    cx: &mut Lowering,
    surroundings: &mut Surroundings,
    amount: &ast::Amount,
    most: u64,
) -> Result<Option<Count>> {
    let expr = cx.constants.resolved(&amount.count)?.clone();
    if !matches!(expr.form, Syntax::Computed(_)) {
        return Ok(None);
    }
    let (least, allowed) = counts::within(&cx.constants, amount)?.into_inner();
    let count = ComputedCount {
        sampler: Samplers::new(cx, surroundings).sampler(&expr)?,
        allowed: least..=allowed.min(most).max(least),
        span: amount.count.span.clone(),
    };
    Ok(Some(Count::Computed(Arc::new(count))))
}

//! The parser that pest makes of `grammar/plan.pest`.

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/plan.pest"]
pub struct Grammar;

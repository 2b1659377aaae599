/// x
#[derive(Clone, Copy, Debug, Default)]
pub enum Fill {
    /** a */
    Minimal,
    /** a */
    #[default]
    Typical,
    /** a */
    Full,
}
pub fn compile(
    _: &crate::rdf::graph::Graph,
    _: &str,
    _: Fill,
    _: &[std::path::PathBuf],
    _: &mut Vec<crate::Diagnostic>,
) -> crate::diagnostic::Result<crate::plan::ast::Plan> {
    Err(crate::Diagnostic::error("shapes cannot be compiled yet"))
}

//! Plan to program: resolves names, checks types, and prepares the samplers.
//!
//! Kinds are lowered first, then the commands in order. An error in one line or command is noted
//! and the rest go on, so that one look at a plan shows all that is wrong with it.

mod commands;
mod computed_counts;
mod constants;
mod counts;
mod distributions;
mod hierarchy;
mod kinds;
mod locales;
mod lowering;
mod notices;
mod probe;
mod reading;
mod samplers;
mod sites;
mod sizes;
mod tables;
mod usage;

use indexmap::IndexSet;
use oxrdf::vocab::rdfs;

use super::whole::{Load, Program};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::ast::{Plan, Sort, Statement};
use crate::plan::expr::Expr;
use crate::rdf::graph::Graph;
use crate::rdf::read::read_data;
use crate::sample::formula;
use crate::sample::value::Form;
use commands::Commands;
use hierarchy::Hierarchy;
use kinds::Kinds;
use lowering::Lowering;
pub use probe::Probe;
pub use samplers::interval_expr;
use tables::rows::RowTables;
use usage::Usage;

/// Lowers a plan whose tuning has been applied.
pub fn lower(
    plan: &Plan,
    scale: Option<f64>,
    seed: u64,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program> {
    let mut cx = Lowering::new(plan, scale, seed);
    cx.constants.check_parameters()?;
    cx.row_tables = RowTables::open(plan, &mut cx.constants, cx.notices.warnings())?;
    cx.files.extend(cx.row_tables.files());
    cx.locales = locales::Locales::new(plan, &cx.constants)?;
    let mut hierarchy = Hierarchy::new(plan);
    let loads = declare(plan, &mut hierarchy, &mut cx)?;
    let mut kinds = Kinds::new(&hierarchy, &loads);
    let uses_scale = plan.uses_scale();
    let multiplier = scale.filter(|_| !uses_scale);
    let mut commands = Commands::new(Usage::new(plan, &loads), multiplier);
    for kind in plan.kinds() {
        let lowered = match kind.sort {
            Sort::Node => commands.add_fixed_node(kind, &mut kinds, &mut cx),
            _ => kinds.id(&kind.name, &mut cx).map(drop),
        };
        cx.notices.unless_failed(lowered);
    }
    let added = commands.add_all(&plan.items, &mut kinds, &mut cx);
    cx.notices.unless_failed(added);

    let (commands, usage) = commands.finish();
    usage.warn_of_unused_kinds(&kinds, &mut cx);
    cx.notices.warn_of_empty_counts();
    for warning in sizes::colliding_identities(kinds.plain_identities(), &commands) {
        cx.notices.warn(warning);
    }
    if commands.is_empty() && loads.is_empty() {
        let warning = Diagnostic::warning("this plan has no commands, and makes nothing");
        let help = "add one such as `CREATE $scale {ex:Person}`";
        cx.notices
            .warn(warning.label(&plan.end, "the plan ends here").help(help));
    }

    let mut axioms = IndexSet::new();
    for kind in plan.kinds().filter(|kind| kind.sort == Sort::Class) {
        for above in &kind.classes {
            axioms.insert((cx.tables.name(&kind.name.iri), cx.tables.name(&above.iri)));
        }
    }
    let mut program = Program {
        prefixes: plan.prefixes.clone(),
        base: cx.constants.base().to_owned(),
        scale: if uses_scale {
            cx.constants.number(&Expr::scale())?
        } else {
            scale.unwrap_or(1.0)
        },
        sorts: cx
            .tables
            .forms
            .iter()
            .map(formula::sorts::Sort::of)
            .collect(),
        paths: cx.paths,
        tables: cx.tables,
        kinds: kinds.finish(&commands),
        commands,
        axioms: axioms.into_iter().collect(),
        loads,
        files: cx.files,
    };
    // With a line or a command missing, paths would seem to lead nowhere.
    if !cx.notices.has_errors() {
        reading::resolve(&mut program, &cx.constants, &mut cx.notices);
    }
    warnings.extend(cx.notices.finish()?);
    Ok(program)
}

/// Reads the loaded files, and tells the hierarchy of them and of the declared kinds.
fn declare<'a>(
    plan: &'a Plan,
    hierarchy: &mut Hierarchy<'a>,
    cx: &mut Lowering,
) -> Result<Vec<Load>> {
    let mut loads = Vec::new();
    for statement in plan.statements() {
        match statement {
            Statement::Kind(kind) => hierarchy.declare(kind, &cx.constants)?,
            Statement::Load {
                path,
                is_written,
                span,
            } => {
                let graph = load(path, span, hierarchy, cx)?;
                loads.push(Load {
                    graph,
                    is_written: *is_written,
                });
            }
            _ => {}
        }
    }
    Ok(loads)
}

fn load(path: &str, span: &Span, hierarchy: &mut Hierarchy, cx: &mut Lowering) -> Result<Graph> {
    let graph = read_data(&[cx.file(span, path)], cx.notices.warnings())
        .map_err(|error| error.label(span, "loaded here"))?;
    let subclass = graph.id(rdfs::SUB_CLASS_OF);
    for &[class, _, above] in graph
        .facts()
        .iter()
        .filter(|fact| Some(fact[1]) == subclass)
    {
        if let (Some(class), Some(above)) = (graph.iri(class), graph.iri(above)) {
            hierarchy.add_superclass(class, above);
        }
    }
    // A line may copy a loaded value, and must then know how to write it.
    cx.tables
        .forms
        .extend(graph.terms.iter().map(|term| Form::of(term).0));
    Ok(graph)
}

#[cfg(test)]
mod tests {
    use crate::program::kind::{Identity, LineId};
    use crate::program::testing::lowered;
    use crate::sample::value::Window;

    #[test]
    fn a_kind_inherits_what_it_does_not_replace() {
        let program = lowered(
            "CLASS ex:A { ID BLANK ; ex:p 1 1 ; ex:q 1 1 } CLASS ex:B IS ex:A { ex:q 2 int(1, 5) } CREATE 1 {ex:B}",
        );
        let kind = &program.kinds[1];
        let lines = kind
            .lines
            .iter()
            .map(|line| (program.show(line.predicate), line.count.bounds().1));
        assert_eq!(
            Vec::from_iter(lines),
            [("ex:p".into(), 1), ("ex:q".into(), 2)]
        );
        assert!(kind.identity == Identity::Blank);
    }

    #[test]
    fn a_line_comes_after_its_bounds_and_they_leave_it_room() {
        let program = lowered(
            "CLASS ex:A { ex:high 2 int(1, 9) ABOVE ex:low ; ex:low 1 int(1, 9) } CREATE 1 {ex:A}",
        );
        let kind = &program.kinds[0];
        assert_eq!(kind.order, [1, 0].map(LineId::new));
        let low = &kind.lines[1];
        assert_eq!(
            (low.sampler.size(Window::ALL), low.sampler.size(low.window)),
            (Some(9), Some(7))
        );
    }

    #[test]
    fn a_key_depends_on_names_and_not_on_neighbours() {
        let key = |lines: &str| {
            let program = lowered(&format!("CLASS ex:A {{ {lines} }} CREATE 1 {{ex:A}}"));
            program.kinds[0].lines.last().unwrap().key
        };
        assert_eq!(key("ex:p 1 1"), key("ex:q 1 1 ; ex:p 2 int(1, 5)"));
        assert_ne!(key("ex:p 1 1"), key("ex:p 1 2 ; ex:p 1 1"));
    }

    #[test]
    fn the_rounds_of_a_repeat_are_one_statement_with_their_own_round() {
        let program = lowered(
            "CREATE 7 {ex:A} REPEAT 2 { REPEAT 2 { CREATE $round {ex:A} } CREATE 10 * $round {ex:A} }",
        );
        let rounds = program
            .commands
            .iter()
            .map(|it| (it.statement, it.create.as_ref().unwrap().count.bounds().0));
        assert_eq!(
            Vec::from_iter(rounds),
            [(0, 7), (1, 1), (1, 2), (2, 10), (1, 1), (1, 2), (2, 20)]
        );
    }
}

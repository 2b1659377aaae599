//! From data to shapes, and to the plan of a synthetic twin.
//!
//! The shapes follow "Semi Automatic Construction of ShEx and SHACL Schemas" (Boneva, Dusart,
//! Fernández Álvarez and Labra Gayo, 2019).

pub(crate) mod column;
pub(crate) mod counts;
mod data;
pub(crate) mod lattice;
mod learn;
pub(crate) mod names;
mod ontology;
mod parse;
mod pattern;
mod query;
pub(crate) mod sample;
mod schema;
mod stats;
pub(crate) mod to_shacl;
mod to_shex;
pub(crate) mod twin;

use std::path::PathBuf;

use indexmap::IndexSet;

use crate::diagnostic::{Diagnostic, Result, some_of};
use crate::output::format::Format;
use crate::plan::ast::Plan;
use crate::rdf::graph::Graph;
use crate::rdf::input::{Input, place_of};
use crate::rdf::prefixes::Prefixes;
use crate::rdf::read::read_located;
use crate::rdf::vocab::local_name;
use crate::shacl::write;
use data::Data;
use learn::Builder;
use names::{Names, SHAPES, word};
use pattern::{Outline, Pattern};
use sample::{Selection, class_called, find_class};
use schema::Shape;
use twin::observe::{Extent, observe};

pub struct Request {
    /// The files that the data came from, for messages.
    pub files: Vec<PathBuf>,
    pub selection: Selection,
    /// Schema patterns, or an ontology.
    pub pattern: Option<Input>,
    pub error_rate: f64,
    pub value_error_rate: f64,
    pub wants_statistics: bool,
    /// Asks for a twin, in which a value is copied if this many nodes share it.
    pub least_sharing: Option<u64>,
}

impl Request {
    /// Apart from [`infer`], so that a mistake is found before the data is read.
    pub fn check(&self) -> Result<()> {
        let rates = [self.error_rate, self.value_error_rate];
        if let Some(rate) = rates.iter().find(|rate| !(0.0..0.5).contains(*rate)) {
            return Err(
                Diagnostic::error(format!("an error rate of {rate} is out of range")).help(
                    "give a share from 0 to below 0.5, such as 0.05: the majority must be right",
                ),
            );
        }
        Ok(())
    }
}

pub struct Inferred {
    pub shacl: String,
    pub shex: String,
    pub shape_count: usize,
    pub statistics: String,
    pub twin: Option<Plan>,
}

pub fn infer(
    mut graph: Graph,
    request: Request,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Inferred> {
    if graph.facts().is_empty() {
        return Err(Diagnostic::error(
            "the data has no triples, so there is nothing to learn from",
        )
        .help(
            "check that this is the right file; to start from shapes instead, use `graphplan run`",
        ));
    }
    let mut prefixes = graph.prefixes.clone().with_well_known();
    let outlines = request
        .pattern
        .map(|input| read_outlines(input, &mut prefixes));
    let outlines = outlines.transpose()?;
    prefixes.ensure("shape", SHAPES);
    graph.prefixes = prefixes;

    let data = Data::new(&graph, request.least_sharing);
    let extent = if outlines.is_none() && request.selection.is_empty() {
        Extent::WholeGraph
    } else {
        Extent::Samples
    };
    let outlines = match outlines {
        Some(outlines) => completed(outlines, &request.selection, &data)?,
        None => uniform_outlines(&request.selection, &data)?,
    };
    let mut builder = Builder {
        data: &data,
        error_rate: request.error_rate,
        value_error_rate: request.value_error_rate,
        wants_statistics: request.wants_statistics,
        names: Names::default(),
        shapes: Vec::new(),
        notices: Default::default(),
    };
    fill(&outlines, &mut builder)?;
    let schema = builder.shapes;
    warnings.extend(builder.notices.into_warnings());
    if !request.wants_statistics {
        warnings.extend(outvoted(&graph, &schema, &request.files));
    }

    let mut twin = None;
    if let Some(least_sharing) = request.least_sharing {
        let mut left_out = IndexSet::new();
        for outline in &outlines {
            left_out.extend(outline.selection.left_out(&data, &graph.prefixes)?);
        }
        let model = observe(&data, &schema, extent, &left_out)?;
        twin = Some(model.into_plan(least_sharing));
    }
    let header = [format!(
        "Inferred by graphplan from {} triples, at error rate {}.",
        graph.facts().len(),
        request.error_rate
    )];
    Ok(Inferred {
        shacl: write::turtle(&to_shacl::shapes(&data, &schema)?, &header),
        shex: to_shex::compact(&data, &schema, &header),
        shape_count: schema.len(),
        statistics: if request.wants_statistics {
            stats::report(&schema)
        } else {
            String::new()
        },
        twin,
    })
}

fn read_outlines(input: Input, prefixes: &mut Prefixes) -> Result<Vec<Outline>> {
    let is_rdf = Format::named(&input.extension).is_some()
        || ["owl", "rdfs", "xml", "n3", "json"].contains(&input.extension.as_str());
    if !is_rdf {
        return parse::parse(&input.into_source()?, prefixes);
    }
    let name = input.name.clone();
    let ontology = read_located([input])?;
    for (name, namespace) in ontology.prefixes.iter() {
        prefixes.offer(name, namespace);
    }
    ontology::outlines(&ontology, &name)
}

/// A shape for each class, or one for the nodes that a query or a list chooses.
fn uniform_outlines(chosen: &Selection, data: &Data) -> Result<Vec<Outline>> {
    let mut classes = IndexSet::new();
    for name in &chosen.classes {
        classes.insert(find_class(data, name, &data.graph.prefixes)?);
    }
    let mut names = Names::default();
    let mut outline = |name: &str, selection| Outline {
        label: names.fresh_shape(&format!("{name}Shape")),
        selection,
        pattern: Pattern::uniform(),
        span: chosen.span(),
    };
    if !chosen.queries.is_empty() || !chosen.added.is_empty() {
        let name = match classes.first().filter(|_| classes.len() == 1) {
            Some(&class) => word(data.name(class).as_str()),
            None => "Sample".into(),
        };
        return Ok(vec![outline(&name, chosen.clone())]);
    } else if classes.is_empty() {
        classes.extend(data.classes.keys());
    }
    if classes.is_empty() {
        let predicate = data.graph.show(data.graph.facts()[0][1]);
        return Err(Diagnostic::error("no node of the data has an rdf:type, so there are no classes to make shapes for")
            .help(format!("choose the nodes of a shape yourself: --query 'SELECT ?x WHERE {{ ?x {predicate} ?value }}', or --node IRI; for an RML mapping, add --rml")));
    }
    let of_class = |class| {
        let class = data.name(class);
        let selection = Selection {
            hierarchy: vec![class.clone()],
            left_out: chosen.left_out.clone(),
            ..Selection::default()
        };
        outline(&word(class.as_str()), selection)
    };
    Ok(classes.into_iter().map(of_class).collect())
}

/// Gives a sample to each outline that has none: the caller's, or the class of the same name.
fn completed(mut outlines: Vec<Outline>, chosen: &Selection, data: &Data) -> Result<Vec<Outline>> {
    let open = outlines.iter().filter(|it| it.selection.is_empty()).count();
    if !chosen.is_empty() && open != 1 {
        return Err(Diagnostic::error(format!(
            "--class, --query and --node choose one sample, and the pattern has {open} shapes without one"
        ))
        .help("choose each sample in the pattern: `<City> CLASS ex:City { ... }`"));
    }
    for Outline {
        label,
        selection,
        span,
        ..
    } in &mut outlines
    {
        let left_out = [&selection.left_out[..], &chosen.left_out].concat();
        if selection.is_empty() && !chosen.is_empty() {
            *selection = chosen.clone();
        } else if selection.is_empty() {
            let local = local_name(label.as_str());
            let class = (data.graph.id(&*label).filter(|&it| data.extent(it) > 0))
                .or_else(|| class_called(data, local.strip_suffix("Shape").unwrap_or(local)));
            let class = class.ok_or_else(|| {
                Diagnostic::at(span, "this shape has no sample, and no one class has its name")
                    .help("write `CLASS ex:City` or `QUERY \"SELECT ...\"` after it, or pass --class, --query or --node")
            })?;
            selection.hierarchy.push(data.name(class));
        }
        selection.left_out = left_out;
    }
    Ok(outlines)
}

fn fill(outlines: &[Outline], builder: &mut Builder) -> Result<()> {
    let data = builder.data;
    let mut empty = Vec::new();
    for outline in outlines {
        builder.names.fresh(outline.label.as_str());
    }
    for outline in outlines {
        let sample = outline.selection.sample(data, &data.graph.prefixes)?;
        let title = data.graph.prefixes.iri(&outline.label);
        let mut notice = |message, help| {
            (builder.notices).add(message, help, &title, [outline.span.clone()]);
        };
        if sample.nodes.is_empty() {
            notice(
                "a sample has no nodes, so its shape is left out",
                EMPTY_HELP,
            );
            empty.push(title);
            continue;
        } else if sample.has_untargeted {
            notice(
                "some nodes of a sample are not among its shape's targets",
                "sh:targetNode cannot name a blank node, and with --plan no node's IRI is copied; add a target to the shape",
            );
        }
        builder.add(
            Shape::new(Some(outline.label.clone()), title, sample),
            &outline.pattern,
        );
    }
    if builder.shapes.is_empty() {
        Err(
            Diagnostic::error(format!("no sample has any node: {}", some_of(&empty, 8)))
                .help(EMPTY_HELP),
        )
    } else {
        Ok(())
    }
}

const EMPTY_HELP: &str = "compare the classes or the query with the data, namespaces included";

fn outvoted(graph: &Graph, schema: &[Shape], files: &[PathBuf]) -> Option<Diagnostic> {
    let constraints = schema.iter().flat_map(|shape| &shape.constraints);
    let nodes: IndexSet<_> = constraints.flat_map(|it| &it.outvoted).copied().collect();
    let first = *nodes.first()?;
    let names = Vec::from_iter(nodes.iter().map(|&node| graph.show(node)));
    let message = format!("{} nodes were outvoted, and do not conform", names.len());
    let warning = Diagnostic::warning(format!("{message}: {}", some_of(&names, 5)))
        .help("--stats lists them all, by predicate");
    let line = graph.iri(first).and_then(|iri| {
        let quoted = format!("\"{}\"", iri.as_str());
        place_of(&[names[0].clone(), iri.to_string(), quoted], files)
    });
    let place = line.or_else(|| Some(files.first()?.display().to_string()));
    Some(match place {
        Some(place) => warning.cite(&place, &names[0]),
        None => warning,
    })
}

//! PyGraft's configuration, in YAML or JSON.

use std::sync::Arc;

use indexmap::IndexMap;
use saphyr_parser::{Event, Marker, Parser};

use super::layout::Demand;
use super::traits::Trait;
use crate::diagnostic::{Diagnostic, Result, Source, Span};

/// A commented configuration. Its values are the defaults.
pub const TEMPLATE: &str = include_str!("template.yml");

/// The keys that steer only PyGraft's own run.
const IGNORED: [&str; 6] = [
    "schema_name",
    "format",
    "verbose",
    "fast_gen",
    "oversample",
    "kg_check_reasoner",
];

/// Table 2 of PyGraft's paper has these names for keys that its software calls otherwise.
const PAPER_NAMES: [(&str, Parameter); 8] = [
    ("max_depth", Parameter::MaxDepth),
    ("avg_depth", Parameter::MeanDepth),
    ("inheritance_ratio", Parameter::Inheritance),
    ("prop_inverseof", Parameter::Inverses),
    (
        "prop_inversefunctional",
        Parameter::Share(Trait::InverseFunctional),
    ),
    ("relation_balance", Parameter::Balance),
    ("prop_untyped", Parameter::Untyped),
    ("avg_depth_specific", Parameter::TypeDepth),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Classes,
    MaxDepth,
    MeanDepth,
    Inheritance,
    Disjointness,
    Relations,
    Profiled,
    ProfileSide,
    Specificity,
    Share(Trait),
    Inverses,
    Subproperties,
    Entities,
    Triples,
    Balance,
    Untyped,
    TypeDepth,
    Multityping,
    Types,
}

/// The values that a parameter takes. Each is held as a number.
#[derive(Clone, Copy)]
enum Domain {
    Whole(u64, u64),
    AtLeastOne,
    Positive,
    Share,
    Switch,
    Side,
}

const PARAMETERS: [(&str, Parameter, Domain); 25] = {
    use {Domain as D, Parameter::*, Trait::*};
    [
        ("num_classes", Classes, D::Whole(1, 50_000)),
        ("max_hierarchy_depth", MaxDepth, D::Whole(1, 1000)),
        ("avg_class_depth", MeanDepth, D::AtLeastOne),
        ("class_inheritance_ratio", Inheritance, D::Positive),
        ("avg_disjointness", Disjointness, D::Share),
        ("num_relations", Relations, D::Whole(1, 10_000)),
        ("prop_profiled_relations", Profiled, D::Share),
        ("profile_side", ProfileSide, D::Side),
        ("relation_specificity", Specificity, D::Positive),
        ("prop_reflexive_relations", Share(Reflexive), D::Share),
        ("prop_irreflexive_relations", Share(Irreflexive), D::Share),
        ("prop_symmetric_relations", Share(Symmetric), D::Share),
        ("prop_asymmetric_relations", Share(Asymmetric), D::Share),
        ("prop_transitive_relations", Share(Transitive), D::Share),
        ("prop_functional_relations", Share(Functional), D::Share),
        (
            "prop_inverse_functional_relations",
            Share(InverseFunctional),
            D::Share,
        ),
        ("prop_inverse_relations", Inverses, D::Share),
        ("prop_subproperties", Subproperties, D::Share),
        ("num_entities", Entities, D::Whole(1, 1_000_000_000_000)),
        ("num_triples", Triples, D::Whole(0, 100_000_000_000_000)),
        ("relation_balance_ratio", Balance, D::Share),
        ("prop_untyped_entities", Untyped, D::Share),
        ("avg_depth_specific_class", TypeDepth, D::Positive),
        ("multityping", Multityping, D::Switch),
        ("avg_multityping", Types, D::Positive),
    ]
};

impl Parameter {
    fn position(self) -> usize {
        PARAMETERS
            .iter()
            .position(|(_, it, _)| *it == self)
            .expect("every parameter is in the table")
    }

    pub fn key(self) -> &'static str {
        PARAMETERS[self.position()].0
    }

    /// A value as the table shows it.
    pub fn show(self, value: f64) -> String {
        match PARAMETERS[self.position()].2 {
            Domain::Whole(..) => indicatif::HumanCount(value as u64).to_string(),
            Domain::Switch => (value > 0.0).to_string(),
            Domain::Side => if value > 0.0 { "partial" } else { "both" }.into(),
            _ => format!("{value:.2}"),
        }
    }
}

impl Domain {
    fn read(self, text: &str) -> Option<f64> {
        let word = text.trim().to_lowercase();
        let number = match word
            .strip_suffix('%')
            .filter(|_| matches!(self, Self::Share))
        {
            Some(percent) => percent.trim().parse::<f64>().map(|percent| percent / 100.0),
            None => word.replace('_', "").parse(),
        };
        let number = number.ok().filter(|number| number.is_finite());
        match (self, word.as_str()) {
            (Self::Switch, "true" | "yes" | "on" | "1") | (Self::Side, "partial") => Some(1.0),
            (Self::Switch, "false" | "no" | "off" | "0") | (Self::Side, "both") => Some(0.0),
            (Self::Switch | Self::Side, _) => None,
            // `3.000` is three thousand in much of the world, so it is not taken for 3.
            (Self::Whole(..), _) if word.ends_with(".000") => None,
            (Self::Whole(least, most), _) => {
                number.filter(|it| it.fract() == 0.0 && (least as f64..=most as f64).contains(it))
            }
            (Self::AtLeastOne, _) => number.filter(|&it| it >= 1.0),
            (Self::Positive, _) => number.filter(|it| (0.0..=1e6).contains(it)),
            (Self::Share, _) => number.filter(|it| (0.0..=1.0).contains(it)),
        }
    }

    fn expected(self) -> String {
        match self {
            Self::Whole(least, most) => format!("a whole number from {least} to {most}"),
            Self::AtLeastOne => "a number, 1 or more".into(),
            Self::Positive => "a number from 0 to a million".into(),
            Self::Share => "a share from 0 to 1".into(),
            Self::Switch => "true or false".into(),
            Self::Side => "both or partial".into(),
        }
    }
}

/// By parameter: its value, and where the user gave it.
pub struct Config([(f64, Option<Span>); PARAMETERS.len()]);

impl Config {
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        let mut config = Self(std::array::from_fn(|_| (0.0, None)));
        config.apply(&Source::new("the template", TEMPLATE))?;
        for (_, span) in &mut config.0 {
            *span = None;
        }
        config.apply(source)?;
        config.limit(
            Parameter::MaxDepth,
            Parameter::Classes,
            "each level needs a class",
        )?;
        config.limit(
            Parameter::MeanDepth,
            Parameter::MaxDepth,
            "no class is deeper than that",
        )?;
        Ok(config)
    }

    fn apply(&mut self, source: &Arc<Source>) -> Result<()> {
        for (key, (key_span, text, span)) in entries(source)? {
            if IGNORED.contains(&key.as_str()) {
                continue;
            }
            let Some(at) = PARAMETERS.iter().position(|(known, ..)| *known == key) else {
                return Err(unknown_key(&key, &key_span));
            };
            let domain = PARAMETERS[at].2;
            let Some(value) = domain.read(&text) else {
                let (found, span) = match text.as_str() {
                    "" | "~" => ("nothing".into(), &key_span),
                    _ => (format!("`{text}`"), &span),
                };
                let error = Diagnostic::at(
                    span,
                    format!("{key} must be {}, and is {found}", domain.expected()),
                );
                return Err(
                    if text.contains([',', ' ', '\'']) || text.ends_with(".000") {
                        error.help("write numbers as 30000 or 0.25, without other separators")
                    } else {
                        error
                    },
                );
            };
            self.0[at] = (value, Some(span));
        }
        Ok(())
    }

    /// Refuses a value above its bound, or lowers it if it is only a default.
    fn limit(&mut self, value: Parameter, bound: Parameter, why: &str) -> Result<()> {
        let found = self.get(value);
        let most = self.get(bound);
        match self.span(value) {
            Some(span) if found > most => {
                let message = format!(
                    "{} is {found}, above the {} of {most}",
                    value.key(),
                    bound.key()
                );
                let limit = self.span(bound).cloned().unwrap_or_default();
                Err(Diagnostic::error(message)
                    .label(span, "too high")
                    .label(&limit, "the limit")
                    .help(why))
            }
            None if found > most => {
                let is_mean = value == Parameter::MeanDepth;
                self.0[value.position()].0 = if is_mean { (1.0 + most) / 2.0 } else { most };
                Ok(())
            }
            _ => Ok(()),
        }
    }

    pub fn get(&self, parameter: Parameter) -> f64 {
        self.0[parameter.position()].0
    }

    /// What is aimed at. Without multi-typing an entity has one type, whatever the average says.
    pub fn asked(&self, parameter: Parameter) -> f64 {
        let is_off = parameter == Parameter::Types && self.get(Parameter::Multityping) == 0.0;
        if is_off { 1.0 } else { self.get(parameter) }
    }

    /// `None` for a default.
    pub fn span(&self, parameter: Parameter) -> Option<&Span> {
        self.0[parameter.position()].1.as_ref()
    }

    /// Where the configuration gives any value.
    pub(super) fn first_span(&self) -> Option<&Span> {
        self.0.iter().find_map(|(_, span)| span.as_ref())
    }

    pub(super) fn demand(&self) -> Demand {
        Demand {
            entities: self.get(Parameter::Entities) as u64,
            triples: self.get(Parameter::Triples) as u64,
            balance: self.get(Parameter::Balance),
            untyped: self.get(Parameter::Untyped),
            depth: self.get(Parameter::TypeDepth).max(1.0),
            types: self.asked(Parameter::Types).max(1.0),
        }
    }
}

fn unknown_key(key: &str, span: &Span) -> Diagnostic {
    let error = Diagnostic::at(span, format!("`{key}` is not a key of the configuration"));
    let mut keys = PARAMETERS.iter().map(|(key, ..)| *key).chain(IGNORED);
    let renamed = PAPER_NAMES.iter().find(|(name, _)| *name == key);
    let completed = keys
        .clone()
        .find(|known| known.strip_suffix("_relations") == Some(key));
    match renamed.map(|(_, parameter)| parameter.key()).or(completed) {
        Some(meant) => error.help(format!("did you mean `{meant}`?")),
        None => error
            .help("`graphplan ontology --template` lists the keys")
            .suggest(key, &mut keys),
    }
}

/// Makes plain spaces of pasted ones, and YAML comments of `//` lines. No character moves.
fn tidied(text: &str) -> String {
    let tidy = |line: &str| {
        if line.trim_start().starts_with("//") {
            line.replacen("//", "# ", 1)
        } else {
            line.to_owned()
        }
    };
    let spaced = text.replace(|c: char| c.is_whitespace() && !c.is_ascii(), " ");
    spaced.split_inclusive('\n').map(tidy).collect()
}

/// By key: where it stands, its value, and where that stands. JSON is read as the YAML that it is.
fn entries(source: &Arc<Source>) -> Result<IndexMap<String, (Span, String, Span)>> {
    let offsets: Vec<usize> = source
        .text
        .char_indices()
        .map(|(offset, _)| offset)
        .collect();
    let offset = |marker: &Marker| {
        offsets
            .get(marker.index())
            .copied()
            .unwrap_or(source.text.len())
    };
    let not_a_mapping = |span: &Span| {
        Diagnostic::at(
            span,
            "expected `key: value`, with one number or word as the value",
        )
        .help("`graphplan ontology --template` prints a configuration")
    };
    let mut entries: IndexMap<String, (Span, String, Span)> = IndexMap::new();
    let mut anchors: IndexMap<usize, String> = IndexMap::new();
    let mut key = None::<(String, Span)>;
    let mut is_open = false;
    let text = tidied(&source.text);
    for event in Parser::new_from_str(&text) {
        let (event, place) = event.map_err(|error| {
            let at = offset(error.marker());
            let message = format!(
                "{} is not valid YAML or JSON: {}",
                source.name,
                error.info()
            );
            Diagnostic::at(&source.span(at..at), message)
        })?;
        let span = source.span(offset(&place.start)..offset(&place.end));
        let text = match event {
            Event::MappingStart(..) | Event::MappingEnd if key.is_none() => {
                is_open = !is_open;
                continue;
            }
            Event::Scalar(text, _, anchor, _) if is_open => {
                anchors.insert(anchor, text.to_string());
                text.into_owned()
            }
            Event::Alias(anchor) if is_open => anchors.get(&anchor).cloned().unwrap_or_default(),
            Event::Scalar(..) | Event::MappingStart(..) | Event::SequenceStart(..) => {
                return Err(not_a_mapping(key.as_ref().map_or(&span, |(_, span)| span)));
            }
            _ => continue,
        };
        let Some((name, name_span)) = key.take() else {
            key = Some((text.trim().to_owned(), span));
            continue;
        };
        if let Some((first, ..)) = entries.get(&name) {
            return Err(Diagnostic::error(format!("`{name}` is given twice"))
                .label(&name_span, "again here")
                .label(first, "first here"));
        }
        entries.insert(name, (name_span, text, span));
    }
    if entries.is_empty() {
        return Err(
            Diagnostic::error(format!("there are no settings in {}", source.name))
                .help("`graphplan ontology --template` prints a configuration"),
        );
    }
    Ok(entries)
}

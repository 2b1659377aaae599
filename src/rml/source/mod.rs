//! Reads logical sources as records. Nothing here knows what the values are used for, so another
//! sort of source is one more reader.

mod csv;
mod json;
mod record;
mod xml;

use super::mapping::{Formulation, Place, TriplesMap};
use crate::diagnostic::{Diagnostic, Result};
use crate::rdf::input::read_source;
pub use record::Record;
use record::Visit;

/// Why the map's source cannot be read, if it cannot.
pub fn obstacle(map: &TriplesMap) -> Option<&str> {
    match &map.source.place {
        Place::File(path, _) => (!path.is_file()).then_some("is missing"),
        Place::Elsewhere(reason) => Some(reason),
    }
}

/// Visits each record of a source that has no [`obstacle`].
pub fn read(map: &TriplesMap, warnings: &mut Vec<Diagnostic>, visit: Visit) -> Result<()> {
    let Place::File(path, formulation) = &map.source.place else {
        return Ok(());
    };
    let file =
        read_source(path, warnings).map_err(|it| it.label(&map.source.span, "named here"))?;
    let mut record = Record::new(map.source.nulls.clone());
    let mut is_empty = true;
    let mut is_seen = vec![false; map.references.len()];
    let visit: Visit = &mut |record| {
        is_empty = false;
        for (reference, is_seen) in is_seen.iter_mut().enumerate() {
            *is_seen = *is_seen || record.values(reference).next().is_some();
        }
        visit(record)
    };
    match formulation {
        Formulation::Csv => csv::read(&file, map, &mut record, visit, warnings)?,
        Formulation::JsonPath => json::read(&file, map, &mut record, visit)?,
        Formulation::XPath => xml::read(&file, map, &mut record, visit)?,
    }
    let name = &file.name;
    if is_empty {
        let span = map
            .source
            .iterator
            .as_ref()
            .map_or(&map.source.span, |it| &it.1);
        let warning = Diagnostic::warning(format!("{name} has no records for {}", map.label));
        warnings.push((warning.label(span, "here")).help("its shape comes from the mapping alone"));
        return Ok(());
    }
    for ((reference, span), is_seen) in map.references.iter().zip(is_seen) {
        if is_seen {
            continue;
        }
        let warning =
            Diagnostic::warning(format!("no record of {name} has a value for `{reference}`"));
        warnings.push(warning.label(span, "here").help("check its spelling"));
    }
    Ok(())
}

//! What values read of other nodes. This is known only when all commands are lowered.
//!
//! It finds what each step of each path follows, and refuses links that nothing makes, circles of
//! dependencies, and formulas that cannot apply to what they read.

mod circles;
mod routes;
mod sorts;

use super::constants::Constants;
use super::notices::Notices;
use crate::program::whole::Program;
use routes::{Lie, Route, Site};

pub fn resolve(program: &mut Program, constants: &Constants, notices: &mut Notices) {
    let (routes, mut errors) = routes::find(program, constants);
    for route in &routes {
        note_recalled(program, route);
        let steps = &mut program.paths[route.path.0].steps;
        for (step, found) in steps.iter_mut().zip(&route.steps) {
            step.edges.clone_from(&found.edges);
            step.holders.clone_from(&found.holders);
            step.is_loaded = found.is_loaded;
            step.has_lines = found.has_lines;
            for &(command, position) in &found.edges {
                program.commands[command].edges[position].is_followed = true;
            }
        }
    }
    if errors.is_empty() {
        errors.extend(circles::find(program, &routes));
    }
    if errors.is_empty() {
        errors = sorts::check(program, &routes, constants);
    }
    for error in errors {
        notices.refuse(error);
    }
}

fn note_recalled(program: &mut Program, route: &Route) {
    let Site::Line(reader, _) = route.reader else {
        return;
    };
    let kind = &mut program.kinds[reader];
    for &(site, lie) in &route.meets {
        if let Site::Line(holder, line) = site
            && holder == reader
            && lie != Lie::Same
            && !kind.recalled.contains(&kind.lines[line].predicate)
        {
            kind.recalled.push(kind.lines[line].predicate);
        }
    }
}

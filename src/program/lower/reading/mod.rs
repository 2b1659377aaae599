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

pub fn resolve(program: &mut Program, constants: &Constants, notices: &mut Notices) {
    let (routes, mut errors) = routes::find(program, constants);
    for route in &routes {
        let steps = &mut program.paths[route.path.0].steps;
        for (step, found) in steps.iter_mut().zip(&route.steps) {
            step.edges.clone_from(&found.edges);
            step.holders.clone_from(&found.holders);
            step.is_loaded = found.is_loaded;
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

//! All integration tests, in one binary so that they link once.

mod command_line;
mod common;
mod formats;
mod fuzz;
mod independence;
mod infer;
mod language;
mod library;
mod limits;
mod manual;
mod mistakes;
mod nothing_silent;
mod output_files;
mod owl;
mod patterns;
mod places;
mod queries;
mod random_shapes;
mod ready_plans;
mod reference_plans;
mod saved_files;
mod shape_corners;
mod shape_links;
mod shapes;
mod tuning;
mod validation;

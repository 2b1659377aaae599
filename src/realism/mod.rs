//! Which sampler suits a predicate. It only advises: constraints always overrule it.

mod examples;
mod hint;
mod names;
mod neighbours;
mod notes;
mod preference;
mod prose;
mod sampler;
mod suggestion;
mod table;

pub use crate::domain::plain::{POINT, expr};
pub use hint::Hint;
pub use names::words;
pub use neighbours::relate;
pub use notes::Notes;
pub use sampler::{Wish, sampler};
pub use suggestion::{suggestion, suggestion_with, usual_range};

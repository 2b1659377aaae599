//! Which sampler suits a predicate. It only advises: constraints always overrule it.

mod hint;
mod names;
mod preference;
mod sampler;
mod suggestion;
mod table;

pub use crate::domain::plain::{POINT, expr};
pub use hint::Hint;
pub use sampler::{Wish, sampler};
pub use suggestion::{suggestion, usual_range};

//! The arguments of `csv`, `row` and `rows`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::plan::expr::{Expr, Syntax};
use crate::program::lower::constants::Constants;
use crate::rdf::table::typed::{DateOrder, DecimalMark, Settled};

/// A string that a plan gives, and where.
#[derive(Clone)]
pub struct Given {
    pub text: String,
    pub span: Span,
}

/// A call of `csv`, `row` or `rows`.
pub struct TableCall {
    pub file: PathBuf,
    pub file_span: Span,
    /// The column of the values, and then that of their weights.
    pub columns: Vec<Given>,
    pub sheet: Option<String>,
    pub settled: Settled,
}

impl TableCall {
    /// A file, so many `columns`, and then options in any order.
    pub fn read(
        constants: &Constants,
        call: &Expr,
        columns: RangeInclusive<usize>,
        usage: &str,
    ) -> Result<Self> {
        let given = call.arguments();
        let is_option = |argument: &Expr| {
            constants
                .resolved(argument)
                .is_ok_and(|it| matches!(it.form, Syntax::Call(..)))
        };
        let (names, options) =
            given.split_at(given.iter().position(is_option).unwrap_or(given.len()));
        let Some((path, names)) = names
            .split_first()
            .filter(|(_, names)| columns.contains(&names.len()))
        else {
            return Err(Diagnostic::at(&call.span, "wrong number of arguments")
                .help(format!("write {usage}")));
        };
        let mut table = Self {
            file: path.span.resolve(&constants.string(path)?),
            file_span: path.span.clone(),
            columns: Vec::new(),
            sheet: None,
            settled: Settled::default(),
        };
        for name in names {
            table.columns.push(Given {
                text: constants.string(name)?,
                span: name.span.clone(),
            });
        }
        for option in options {
            table.add_option(constants, constants.resolved(option)?)?;
        }
        Ok(table)
    }

    fn add_option(&mut self, constants: &Constants, option: &Expr) -> Result<()> {
        let Syntax::Call(function, given) = &option.form else {
            return Err(constants.mismatch(option, "an option, since the columns come first"));
        };
        let settled = &mut self.settled;
        let was_given = match (function.to_lowercase().as_str(), &given[..]) {
            ("decimalpoint", []) => settled.mark.replace(DecimalMark::Point).is_some(),
            ("decimalcomma", []) => settled.mark.replace(DecimalMark::Comma).is_some(),
            ("dayfirst", []) => settled.order.replace(DateOrder::DayFirst).is_some(),
            ("monthfirst", []) => settled.order.replace(DateOrder::MonthFirst).is_some(),
            ("yearsfrom", [year]) => match constants.whole(year)? {
                year @ 1000..=9900 => settled.first_year.replace(year as u32).is_some(),
                _ => return Err(constants.mismatch(year, "a year of four digits")),
            },
            ("sheet", [name]) => self.sheet.replace(constants.string(name)?).is_some(),
            _ => {
                return Err(constants
                    .mismatch(option, "an option of a table")
                    .help(r#"they are decimalPoint(), decimalComma(), dayFirst(), monthFirst(), yearsFrom(1950) and sheet("name")"#));
            }
        };
        if was_given {
            return Err(Diagnostic::at(
                &option.span,
                "an earlier option has settled this already",
            ));
        }
        Ok(())
    }
}

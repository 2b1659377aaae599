//! All that goes to standard error: diagnostics, progress and summaries.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use miette::{GraphicalReportHandler, GraphicalTheme, Severity};

use crate::diagnostic::Diagnostic;

/// The steps of a progress bar.
pub const STEPS: u64 = 100_000;

pub struct Console {
    is_quiet: bool,
    has_colour: bool,
}

impl Console {
    pub fn new(is_quiet: bool) -> Self {
        let is_forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        Self {
            is_quiet,
            has_colour: std::io::stderr().is_terminal() && !is_forbidden,
        }
    }

    /// Shown even when quiet.
    pub fn show(&self, diagnostic: &Diagnostic) {
        let theme = if self.has_colour {
            GraphicalTheme::unicode()
        } else {
            GraphicalTheme::unicode_nocolor()
        };
        // Unwrapped, a message can be searched for and a path in it copied.
        let handler = GraphicalReportHandler::new_themed(theme)
            .with_wrap_lines(false)
            .with_links(false);
        for part in diagnostic.flattened() {
            let mut text = String::new();
            if handler.render_report(&mut text, &part).is_err() {
                text = format!("{part:#}\n");
            }
            let heading = match miette::Diagnostic::severity(&part) {
                Some(Severity::Advice) => "",
                Some(Severity::Warning) => "warning:\n",
                _ => "error:\n",
            };
            self.print(&format!("{heading}{}", text.trim_start_matches('\n')));
        }
    }

    pub fn warn(&self, warnings: &[Diagnostic]) {
        warnings
            .iter()
            .filter(|_| !self.is_quiet)
            .for_each(|warning| self.show(warning));
    }

    pub fn say(&self, line: &str) {
        if !self.is_quiet {
            self.print(line);
        }
    }

    /// Shown even when quiet.
    pub fn print(&self, text: &str) {
        // With standard error closed there is no one left to tell.
        writeln!(std::io::stderr(), "{text}").ok();
    }

    /// Draws only on a terminal.
    pub fn progress_bar(&self, is_wanted: bool) -> ProgressBar {
        if self.is_quiet || !is_wanted || !std::io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let template = format!(
            "{{bar:30{}}} {{percent:>3}}%  {{msg}}  {{eta}} left",
            if self.has_colour { ".cyan" } else { "" }
        );
        let bar = ProgressBar::new(STEPS).with_style(
            ProgressStyle::with_template(&template)
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        bar.enable_steady_tick(Duration::from_millis(200));
        bar.with_message("preparing")
    }
}

/// `1,234,567`
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// `1 triple`, `1,234 triples`
pub fn counted(number: impl TryInto<u64>, noun: &str) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        number => format!("{} {noun}s", grouped(number)),
    }
}

/// `1,000,000`, or `0.5`
pub fn scale(scale: f64) -> String {
    if scale.fract() == 0.0 && scale < 1e18 {
        grouped(scale as u64)
    } else {
        scale.to_string()
    }
}

/// `12.3 MB`
pub fn bytes(count: u64) -> String {
    indicatif::DecimalBytes(count).to_string()
}

/// `1.2 M triples/s`
pub fn rate(triples: u64, time: Duration) -> String {
    match triples as f64 / time.as_secs_f64().max(1e-6) {
        rate if rate >= 1e6 => format!("{:.1} M triples/s", rate / 1e6),
        rate => format!("{} triples/s", grouped(rate as u64)),
    }
}

/// Aligns rows in columns: the last to the left, all others to the right.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .enumerate()
            .map(|(at, (cell, &width))| {
                if at + 1 == row.len() {
                    cell.clone()
                } else {
                    format!("{cell:>width$}")
                }
            });
        cells.collect::<Vec<_>>().join("  ")
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

//! All that goes to standard error: diagnostics, progress and summaries.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use miette::{GraphicalReportHandler, GraphicalTheme, Severity};

use crate::api::Diagnostic;

/// The steps of a progress bar.
pub const STEPS: u64 = 100_000;

/// How a command that did not fail ended.
#[derive(PartialEq)]
pub enum Verdict {
    Done,
    DoesNotConform,
}

#[derive(clap::Args)]
pub struct Console {
    /// Print no progress, warnings or summary
    #[arg(short = 'q', long = "quiet", global = true)]
    is_quiet: bool,
}

fn has_colour() -> bool {
    let is_forbidden = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    std::io::stderr().is_terminal() && !is_forbidden
}

impl Console {
    /// Shown even when quiet.
    pub fn show(&self, diagnostic: &Diagnostic) {
        let theme = if has_colour() {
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
        if self.is_quiet {
            return;
        }
        for warning in warnings {
            self.show(warning);
        }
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
    pub fn progress_bar(&self) -> ProgressBar {
        if self.is_quiet || !std::io::stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let template = format!(
            "{{bar:30{}}} {{percent:>3}}%  {{msg}}  {{eta}} left",
            if has_colour() { ".cyan" } else { "" }
        );
        let bar = ProgressBar::new(STEPS).with_style(
            ProgressStyle::with_template(&template)
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        bar.enable_steady_tick(Duration::from_millis(200));
        bar.with_message("preparing")
    }
}

//! How much of a file a message shows. Whatever the file is like, a mark takes a few short lines.

use std::ops::Range;
use std::sync::Arc;

use miette::{MietteError, MietteSpanContents, SourceSpan, SpanContents};

use super::source::Source;

/// The most bytes of a line that are marked, and that are shown on either side of a mark.
const WIDEST: usize = 240;
/// How many bytes are shown on a side where the line has more than that.
const MARGIN: usize = 60;
const MOST_MARKED_LINES: usize = 8;
/// The bounds on the text of a message, which may quote a value of any size.
const WIDEST_MESSAGE: usize = 1000;
const MOST_MESSAGE_LINES: usize = 60;

/// All of a short stretch, or the start of a long one.
pub fn marked_part(text: &str, range: Range<usize>) -> Range<usize> {
    let marked = &text[range.clone()];
    let is_short = marked.lines().nth(MOST_MARKED_LINES).is_none()
        && marked.lines().all(|line| line.len() <= WIDEST);
    match marked.lines().next() {
        Some(first) if !is_short => range.start..range.start + first.floor_char_boundary(WIDEST),
        _ => range,
    }
}

/// The text without the middle of a long line, or of many lines.
pub fn abridged(text: &str) -> String {
    let shortened = |line: &str| {
        if line.len() <= WIDEST_MESSAGE {
            return line.to_owned();
        }
        let start = &line[..line.floor_char_boundary(WIDEST)];
        let end = &line[line.ceil_char_boundary(line.len() - WIDEST)..];
        format!("{start} … {end}")
    };
    let mut lines: Vec<&str> = text.split('\n').collect();
    if lines.len() > MOST_MESSAGE_LINES {
        lines.splice(MOST_MARKED_LINES..lines.len() - MOST_MARKED_LINES, ["…"]);
    }
    Vec::from_iter(lines.into_iter().map(shortened)).join("\n")
}

/// miette's own reader counts an excerpt's lines from the top of the file, and so joins marks that
/// are far apart, with all that lies between them.
#[derive(Clone)]
pub struct SourceText(pub Arc<Source>);

impl miette::SourceCode for SourceText {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let text = &self.0.text;
        let range = span.offset()..span.offset() + span.len();
        let marked = text.get(range.clone()).ok_or(MietteError::OutOfBounds)?;
        // Only two marks together are this wide. Refused, they get an excerpt each.
        if marked.lines().any(|line| line.len() > 3 * WIDEST) {
            return Err(MietteError::OutOfBounds);
        }
        let start = range.start - shown_before(&text[..range.start], lines_before);
        let mut end = range.end;
        if marked.ends_with('\n') {
            end -= 1;
        }
        end += shown_after(&text[end..], lines_after);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        Ok(Box::new(MietteSpanContents::new(
            &text.as_bytes()[start..end],
            (start..end).into(),
            text[..start].matches('\n').count(),
            text[line_start..start].chars().count(),
            text[start..end].lines().count(),
        )))
    }
}

/// How many bytes of the text before a mark are shown.
fn shown_before(text: &str, further_lines: usize) -> usize {
    // Without context, miette asks for the position of the mark itself.
    if further_lines == 0 {
        return 0;
    }
    let mut lines = text.rsplit('\n');
    let own = lines.next().unwrap_or_default();
    if own.len() > WIDEST {
        return own.len() - own.ceil_char_boundary(own.len() - MARGIN);
    }
    let further = lines
        .take(further_lines)
        .take_while(|line| line.len() <= WIDEST);
    own.len() + further.map(|line| line.len() + 1).sum::<usize>()
}

/// How many bytes of the text after a mark are shown.
fn shown_after(text: &str, further_lines: usize) -> usize {
    let mut lines = text.split_inclusive('\n');
    let own = lines.next().unwrap_or_default();
    if own.len() > WIDEST {
        return own.floor_char_boundary(MARGIN);
    }
    let further = lines
        .take(further_lines)
        .take_while(|line| line.len() <= WIDEST);
    own.len() + further.map(str::len).sum::<usize>()
}

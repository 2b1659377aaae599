//! One row of a table, from whichever sort of file.

use csv::StringRecord;

use crate::diagnostic::Span;

#[derive(Clone)]
pub struct Row {
    pub cells: StringRecord,
    pub span: Span,
    /// By column, for a workbook. Cells beyond its end are text.
    pub storage: Vec<Storage>,
}

/// What a file says a cell is.
#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    Text,
    /// A number, date or truth value, whose text here is XML Schema's.
    Value,
    /// A formula that failed, such as `#DIV/0!`.
    Failure,
}

impl Row {
    /// Empty also where the row ends early.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    pub fn storage(&self, column: usize) -> Storage {
        self.storage.get(column).copied().unwrap_or(Storage::Text)
    }

    pub fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| cell.trim().is_empty())
    }
}

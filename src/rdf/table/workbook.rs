//! The sheets of an .xlsx file as rows of text. Formulas give the values that were saved with them.
//!
//! Each sheet also becomes a source with a line for each row, so that messages can show a row under
//! the number that the spreadsheet gives it.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::Arc;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::row::{Row, Storage};
use crate::diagnostic::{Diagnostic, Result, Source, some_of};

/// The size of a sheet. A cell beyond it is damage.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;

pub struct Sheet {
    pub name: String,
    pub source: Arc<Source>,
    /// Those that have a cell.
    pub rows: Vec<Row>,
}

/// By row and column, from 0.
type Cells = BTreeMap<u32, BTreeMap<u32, (String, Storage)>>;

/// The sheet of this name, or else all that are visible.
pub fn sheets(file: &str, bytes: Vec<u8>, wanted: Option<&str>) -> Result<Vec<Sheet>> {
    let unreadable = |error: XlsxError| {
        Diagnostic::error(format!(
            "{file} is not an .xlsx workbook that can be read: {error}"
        ))
        .help("save it as .xlsx or CSV")
    };
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let all = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let chosen = all.clone().filter(|sheet| match wanted {
        Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
        None => sheet.visible == SheetVisible::Visible,
    });
    let names = Vec::from_iter(chosen.map(|sheet| sheet.name.clone()));
    if let Some(name) = wanted
        && names.is_empty()
    {
        let known = Vec::from_iter(all.map(|sheet| sheet.name.clone()));
        return Err(Diagnostic::error(format!("{file} has no sheet `{name}`"))
            .help(format!("its sheets are {}", some_of(&known, 12)))
            .suggest(name, &known));
    }
    let mut sheets = Vec::new();
    for name in names {
        let cells = cells(&mut workbook, &name).map_err(unreadable)?;
        sheets.push(sheet(file, name, &cells));
    }
    Ok(sheets)
}

/// Read one by one: as a range, one stray cell in the far corner would take gigabytes.
fn cells(workbook: &mut Xlsx<Cursor<Vec<u8>>>, sheet: &str) -> Result<Cells, XlsxError> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    let mut cells = Cells::new();
    while let Some((cell, style)) = reader.next_cell_with_style_id()? {
        let (row, column) = cell.get_position();
        if row >= MOST_ROWS || column >= MOST_COLUMNS {
            return Err(XlsxError::Unexpected("a cell lies outside the sheet"));
        }
        let format = reader
            .styles()
            .get(style)
            .and_then(|style| style.number_format.as_ref());
        let (text, storage) = content(cell.get_value(), format.map_or("", |it| &it.format_code));
        if !text.is_empty() {
            cells
                .entry(row)
                .or_default()
                .insert(column, (text, storage));
        }
    }
    Ok(cells)
}

fn content(value: &DataRef, format: &str) -> (String, Storage) {
    match value {
        DataRef::Empty => (String::new(), Storage::Text),
        DataRef::String(text) => (text.trim().to_owned(), Storage::Text),
        DataRef::SharedString(text) => (text.trim().to_owned(), Storage::Text),
        DataRef::Int(number) => (zero_padded(number.to_string(), format), Storage::Value),
        DataRef::Float(number) => (zero_padded(as_shown(*number), format), Storage::Value),
        DataRef::Bool(truth) => (truth.to_string(), Storage::Value),
        DataRef::DateTime(moment) => (iso(moment), Storage::Value),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => (text.clone(), Storage::Value),
        DataRef::Error(error) => (error.to_string(), Storage::Failure),
    }
}

/// A spreadsheet shows 15 digits, which hides that 0.1 + 0.2 is not 0.3.
fn as_shown(number: f64) -> String {
    if number.fract() == 0.0 {
        return number.to_string();
    }
    let rounded: f64 = format!("{number:.14e}")
        .parse()
        .expect("it was printed from a number");
    rounded.to_string()
}

/// Codes such as `0041` are often numbers with the format `0000`.
fn zero_padded(number: String, format: &str) -> String {
    let is_code =
        format.bytes().all(|byte| byte == b'0') && number.bytes().all(|byte| byte.is_ascii_digit());
    if is_code {
        format!("{number:0>width$}", width = format.len())
    } else {
        number
    }
}

fn iso(moment: &ExcelDateTime) -> String {
    if moment.is_duration() {
        let sign = if moment.as_f64() < 0.0 { "-" } else { "" };
        let milliseconds = (moment.as_f64().abs() * 86_400_000.0).round();
        return format!("{sign}PT{}S", milliseconds / 1000.0);
    }
    let (year, month, day, hour, minute, second, millisecond) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let mut time = format!("{hour:02}:{minute:02}:{second:02}");
    if millisecond > 0 {
        time += &format!(".{millisecond:03}");
    }
    match moment.as_f64() {
        0.0..1.0 => time,
        _ if time == "00:00:00" => date,
        _ => format!("{date}T{time}"),
    }
}

fn sheet(file: &str, name: String, cells: &Cells) -> Sheet {
    let mut text = String::new();
    let mut line = 0;
    let mut places = Vec::new();
    for (&number, row) in cells {
        text.extend((line..number).map(|_| '\n'));
        line = number;
        let shown = Vec::from_iter(
            row.values()
                .map(|(cell, _)| cell.replace(['\r', '\n'], " ")),
        );
        let start = text.len();
        text += &shown.join(" | ");
        places.push(start..text.len());
    }
    let source = Source::new(format!("{file}[{name}]"), text);
    let rows = cells.values().zip(places).map(|(cells, place)| {
        let mut row = Row {
            cells: csv::StringRecord::new(),
            span: source.span(place),
            storage: Vec::new(),
        };
        for (&column, (text, storage)) in cells {
            while row.cells.len() < column as usize {
                row.cells.push_field("");
                row.storage.push(Storage::Text);
            }
            row.cells.push_field(text);
            row.storage.push(*storage);
        }
        row
    });
    Sheet {
        name,
        rows: rows.collect(),
        source,
    }
}

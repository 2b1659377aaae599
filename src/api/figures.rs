//! Numbers and tables as every report writes them.

use std::time::Duration;

/// `1,234,567`
pub fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

/// An estimate, as a whole number.
pub fn amount(number: f64) -> String {
    grouped(number.round() as u64)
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
            .fold(0, usize::max)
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

//! Tells the encoding of a text from its first bytes.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// How much of a file is examined.
pub const HEAD: u64 = 1 << 20;

/// `None` for a code page that the file does not name.
pub fn detect(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    match head {
        [1..=255, 0, 1..=255, 0, ..] => return Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => return Some(UTF_16BE),
        _ => {}
    }
    if is_utf_8(head) {
        return Some(UTF_8);
    }
    match declared(head) {
        Some(declared) if declared != UTF_8 => Some(declared),
        _ => is_damaged_utf_8(head).then_some(UTF_8),
    }
}

/// The head may end in the middle of a character.
fn is_utf_8(head: &[u8]) -> bool {
    match std::str::from_utf8(head) {
        Ok(_) => true,
        Err(error) => error.error_len().is_none() && head.len() as u64 == HEAD,
    }
}

/// Text in a code page is hardly ever valid UTF-8 by chance. A stray byte among such letters is
/// damage, and gets an error at its line.
fn is_damaged_utf_8(head: &[u8]) -> bool {
    let mut letters = 0;
    let mut strays = 0;
    for chunk in head.utf8_chunks() {
        letters += chunk.valid().chars().filter(|it| !it.is_ascii()).count();
        strays += usize::from(!chunk.invalid().is_empty());
    }
    letters > strays
}

/// The encoding that an XML declaration names.
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let (_, after) = std::str::from_utf8(declaration)
        .ok()?
        .split_once("encoding")?;
    Encoding::for_label(after.split(['"', '\'']).nth(1)?.as_bytes()).map(Encoding::output_encoding)
}

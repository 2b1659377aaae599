//! The one way in for every file: standard input, compression and text encodings.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{UTF_8, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::encoding::{self, HEAD};
use crate::diagnostic::{Diagnostic, Result, Source};

/// The most text that is held whole, for files whose lines are quoted in messages.
const LARGEST_SOURCE: u64 = 1 << 30;

/// How .xls and .doc files start.
const OLD_OFFICE: &[u8] = b"\xd0\xcf\x11\xe0";

/// An opened file that yields UTF-8, however it was saved.
pub struct Input {
    pub name: String,
    /// In lower case, without that of a compression.
    pub extension: String,
    folder: PathBuf,
    head: Vec<u8>,
    rest: Box<dyn Read>,
}

/// A file, once its first bytes have been seen.
pub enum Opened {
    Text(Input),
    /// A zip archive, which is what a workbook is.
    Archive {
        name: String,
        bytes: Vec<u8>,
    },
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        match open_any(path, warnings)? {
            Opened::Text(input) => Ok(input),
            Opened::Archive { name, .. } => Err(Diagnostic::error(format!(
                "{name} is a zip archive or an office document"
            ))
            .help("unpack it, or save it as plain text or CSV")),
        }
    }

    pub fn from_text(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            extension: extension(Path::new(name)),
            folder: PathBuf::new(),
            head: text.trim_start_matches('\u{feff}').into(),
            rest: Box::new(io::empty()),
        }
    }

    /// The start of the text, to tell formats apart.
    pub fn head(&self) -> &str {
        self.head
            .utf8_chunks()
            .next()
            .map_or("", |chunk| chunk.valid())
    }

    pub fn is_small(&self) -> bool {
        (self.head.len() as u64) < HEAD
    }

    pub fn into_reader(self) -> impl Read {
        Cursor::new(self.head).chain(self.rest)
    }

    pub fn into_source(self) -> Result<Arc<Source>> {
        let Self {
            name,
            folder,
            mut head,
            rest,
            ..
        } = self;
        let read = rest.take(LARGEST_SOURCE).read_to_end(&mut head);
        let length = read.map_err(|error| Diagnostic::io(format_args!("read {name}"), &error))?;
        if length as u64 == LARGEST_SOURCE {
            return Err(Diagnostic::error(format!(
                "{name} is larger than 1 GiB, the limit for this kind of file"
            )));
        }
        let text = String::from_utf8(head).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
            Diagnostic::error(format!(
                "{name}:{line}: this line is not UTF-8, unlike the rest of the file"
            ))
            .help("save the whole file as UTF-8")
        })?;
        // Old Mac line ends would make a comment swallow the file.
        let text = if text.contains('\n') {
            text
        } else {
            text.replace('\r', "\n")
        };
        Ok(Arc::new(Source { name, text, folder }))
    }
}

/// As [`Input::open`], for those who can read an archive too.
pub fn open_any(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Opened> {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin {
        "standard input".into()
    } else {
        path.display().to_string()
    };
    let unreadable = |error| Diagnostic::io(format_args!("read {name}"), &error);
    let raw: Box<dyn Read> = if is_stdin {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(unreadable)?)
    };
    let (head, rest) = peek(decompress(raw).map_err(unreadable)?, HEAD).map_err(unreadable)?;
    if head.starts_with(b"PK\x03\x04") {
        let mut bytes = head;
        rest.take(LARGEST_SOURCE)
            .read_to_end(&mut bytes)
            .map_err(unreadable)?;
        return Ok(Opened::Archive { name, bytes });
    }
    if head.starts_with(OLD_OFFICE) {
        return Err(Diagnostic::error(format!(
            "{name} is an office document in the old format, or one with a password"
        ))
        .help("save it as .xlsx without a password, or as CSV"));
    }
    let detected = encoding::detect(&head);
    let encoding = detected.unwrap_or(WINDOWS_1252);
    if detected.is_none() {
        let valid = head.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let line = valid.matches('\n').count() + 1;
        warnings.push(
            Diagnostic::warning(format!("{name} is not UTF-8; it was read as Windows-1252"))
                .cite(&format!("{name}:{line}"), "the first line that is not")
                .help("if accented letters come out wrong, save the file as UTF-8"),
        );
    }
    let bytes = Cursor::new(head).chain(rest);
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding((encoding != UTF_8).then_some(encoding))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(bytes);
    let (head, rest) = peek(Box::new(decoded), HEAD).map_err(unreadable)?;
    let folder = path.parent().unwrap_or(Path::new("")).to_owned();
    Ok(Opened::Text(Input {
        name,
        extension: extension(path),
        folder,
        head,
        rest,
    }))
}

pub fn read_source(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<Arc<Source>> {
    Input::open(path, warnings)?.into_source()
}

/// `file:line` for a name in files that were read as streams: the first line that starts with one
/// of its spellings, or else the first that has one. A pipe cannot be read again, and is skipped.
pub fn place_of(spellings: &[String], paths: &[PathBuf]) -> Option<String> {
    let mut first_mention = None;
    for path in paths.iter().filter(|path| path.is_file()) {
        let input = Input::open(path, &mut Vec::new()).ok()?;
        let lines = BufReader::new(input.into_reader())
            .lines()
            .map_while(Result::ok);
        for (number, line) in (1u64..).zip(lines) {
            let line = line.trim_start();
            let is_whole = |(at, name): &(usize, &str)| {
                !line[at + name.len()..]
                    .starts_with(|c: char| c.is_alphanumeric() || "_-".contains(c))
            };
            let mentions = spellings
                .iter()
                .flat_map(|name| line.match_indices(name.as_str()));
            let place = || format!("{}:{number}", path.display());
            match mentions.filter(is_whole).min() {
                Some((0, _)) => return Some(place()),
                Some(_) if first_mention.is_none() => first_mention = Some(place()),
                _ => {}
            }
        }
    }
    first_mention
}

/// The extension in lower case, ignoring a final `.gz` or `.zst`.
pub fn extension(path: &Path) -> String {
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let name = name
        .strip_suffix(".gz")
        .or(name.strip_suffix(".zst"))
        .unwrap_or(&name);
    name.rsplit_once('.')
        .map_or("", |(_, extension)| extension)
        .to_owned()
}

fn peek(mut reader: Box<dyn Read>, length: u64) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    reader.by_ref().take(length).read_to_end(&mut head)?;
    Ok((head, reader))
}

fn decompress(raw: Box<dyn Read>) -> io::Result<Box<dyn Read>> {
    let (magic, rest) = peek(raw, 4)?;
    let whole = Cursor::new(magic.clone()).chain(rest);
    Ok(match magic[..] {
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(whole)),
        [0x28, 0xb5, 0x2f, 0xfd] => Box::new(zstd::Decoder::new(whole)?),
        _ => Box::new(whole),
    })
}

//! SHACL's (XPath) regular expressions, translated for the regex crates.

use regex_automata::meta;
use regex_syntax::hir::Hir;

const NAME_START: &str = r"\p{L}_:";
const NAME_PART: &str = r"\p{L}\p{Nd}_:.\-";

/// Folds `sh:flags` into the expression.
pub fn with_flags(pattern: &str, flags: &str) -> Result<String, String> {
    if let Some(unknown) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        return Err(format!(
            "`{unknown}` is not a flag; the flags are s, m, i, x and q"
        ));
    }
    let body = if flags.contains('q') {
        regex_syntax::escape(pattern)
    } else if flags.contains('x') {
        pieces(pattern)
            .filter(|piece| piece.in_class || !piece.text.trim().is_empty())
            .map(|piece| piece.text)
            .collect()
    } else {
        pattern.to_owned()
    };
    let inline: String = "ims".chars().filter(|&flag| flags.contains(flag)).collect();
    Ok(if inline.is_empty() {
        body
    } else {
        format!("(?{inline}){body}")
    })
}

/// The expression as parts that each must (`true`) or must not be found. There is one part, and
/// before it one for each look-ahead at the very start, which no automaton has otherwise.
pub fn parse(pattern: &str) -> Result<Vec<(Hir, bool)>, String> {
    let flags_end = pattern.strip_prefix("(?").and_then(|rest| {
        let end = rest.find(')')?;
        rest[..end]
            .chars()
            .all(|c| "ims".contains(c))
            .then_some(end + 3)
    });
    let (flags, body) = pattern.split_at(flags_end.unwrap_or(0));
    let has_alternatives =
        pieces(body).any(|piece| piece.depth == 0 && !piece.in_class && piece.text == "|");
    let mut parts = Vec::new();
    let Some(mut rest) = body.strip_prefix('^').filter(|_| !has_alternatives) else {
        return Ok(vec![(parse_part(pattern)?, true)]);
    };
    while rest.starts_with("(?=") || rest.starts_with("(?!") {
        let close =
            pieces(rest).find(|piece| piece.depth == 0 && !piece.in_class && piece.text == ")");
        let Some(close) = close else { break };
        parts.push((
            parse_part(&format!("{flags}^(?:{})", &rest[3..close.at]))?,
            rest.starts_with("(?="),
        ));
        rest = &rest[close.at + 1..];
    }
    parts.push((parse_part(&format!("{flags}^{rest}"))?, true));
    Ok(parts)
}

/// Reads each lone dot between letters as a full stop, as in `example.org`. What matches the
/// result matches the original.
pub fn with_literal_dots(pattern: &str) -> String {
    let all: Vec<Piece> = pieces(pattern).collect();
    let is_letter = |at: Option<usize>| {
        at.and_then(|at| all.get(at))
            .is_some_and(|p| p.text.chars().all(char::is_alphanumeric))
    };
    let rewrite = |(at, piece): (usize, &Piece<'_>)| {
        let is_stop = piece.text == "."
            && !piece.in_class
            && is_letter(at.checked_sub(1))
            && is_letter(Some(at + 1));
        if is_stop { r"\." } else { piece.text }.to_owned()
    };
    all.iter().enumerate().map(rewrite).collect()
}

fn parse_part(pattern: &str) -> Result<Hir, String> {
    let mut parser = regex_syntax::ParserBuilder::new().nest_limit(200).build();
    parser
        .parse(&translate(pattern))
        .map_err(|error| match error {
            regex_syntax::Error::Parse(error) => error.kind().to_string(),
            regex_syntax::Error::Translate(error) => error.kind().to_string(),
            other => other.to_string(),
        })
}

/// A character or an escape, and where it stands. A bracket is outside what it opens or closes.
struct Piece<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    in_class: bool,
}

fn pieces(pattern: &str) -> impl Iterator<Item = Piece<'_>> {
    let (mut at, mut depth, mut classes, mut previous) = (0, 0usize, 0usize, "");
    std::iter::from_fn(move || {
        let rest = &pattern[at..];
        let is_braced = [r"\p{", r"\P{", r"\x{"]
            .iter()
            .any(|start| rest.starts_with(start));
        let length = match rest.find('}').filter(|_| is_braced) {
            Some(close) => close + 1,
            None => rest
                .chars()
                .take(if rest.starts_with('\\') { 2 } else { 1 })
                .map(char::len_utf8)
                .sum(),
        };
        let text = rest.get(..length).filter(|text| !text.is_empty())?;
        match text {
            "]" => classes = classes.saturating_sub(1),
            ")" if classes == 0 => depth = depth.saturating_sub(1),
            _ => {}
        }
        let piece = Piece {
            text,
            at,
            depth,
            in_class: classes > 0,
        };
        match text {
            "[" if classes == 0 || previous == "-" => classes += 1,
            "(" if classes == 0 => depth += 1,
            _ => {}
        }
        (at, previous) = (at + length, text);
        Some(piece)
    })
}

fn translate(pattern: &str) -> String {
    let all: Vec<Piece> = pieces(pattern).collect();
    let text = |at: Option<usize>| at.and_then(|at| all.get(at)).map_or("", |piece| piece.text);
    let is_set = |text: &str| {
        text.strip_prefix('\\')
            .is_some_and(|rest| rest.starts_with(|c| "dDwWsSpPiIcC".contains(c)))
    };
    let mut out = String::new();
    for (at, piece) in all.iter().enumerate() {
        let (before, after) = (text(at.checked_sub(1)), text(Some(at + 1)));
        let translated = match (piece.text, piece.in_class) {
            (r"\i", _) => format!("[{NAME_START}]"),
            (r"\I", _) => format!("[^{NAME_START}]"),
            (r"\c", _) => format!("[{NAME_PART}]"),
            (r"\C", _) => format!("[^{NAME_PART}]"),
            (r"\p{IsBasicLatin}", _) => r"[\x00-\x7F]".into(),
            (r"\p{IsLatin-1Supplement}", _) => r"[\x80-\xFF]".into(),
            (r"\<" | r"\>", _) => piece.text[1..].into(),
            (r"\Z", false) => r"\z".into(),
            ("-", true) if after == "[" => "--".into(),
            ("-", true) if is_set(before) || is_set(after) || before == "-" => r"\-".into(),
            ("[", true) if before != "-" => r"\[".into(),
            ("&" | "~", true) => format!(r"\{}", piece.text),
            ("{", false) if !after.starts_with(|c: char| c.is_ascii_digit()) => r"\{".into(),
            (other, _) => other.into(),
        };
        out += &translated;
    }
    out
}

/// Tests text as SPARQL's `REGEX` does.
#[derive(Clone, Debug)]
pub struct Matcher(Vec<(meta::Regex, bool)>);

impl Matcher {
    pub fn new(pattern: &str) -> Result<Self, String> {
        let config = meta::Config::new()
            .nfa_size_limit(Some(200 << 20))
            .dfa(false)
            .onepass(false);
        let build = |(hir, wanted): (Hir, bool)| {
            let regex = meta::Builder::new()
                .configure(config.clone())
                .build_from_hir(&hir);
            Ok((regex.map_err(|_| "it is too large".to_owned())?, wanted))
        };
        parse(pattern)?
            .into_iter()
            .map(build)
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub fn is_match(&self, text: &str) -> bool {
        self.0
            .iter()
            .all(|(regex, wanted)| regex.is_match(text) == *wanted)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_xpath_dialect() {
        for (pattern, flags, yes, no) in [
            ("^[a-z-[aeiou]]+$", "", "xyz", "abc"),
            (r"^\i\c*$", "", "a-1", "1a"),
            (r"^[\w-.]+$", "", "a-b.c", "a b"),
            ("^a b[ ]c$", "x", "ab c", "a b c"),
            ("a.b", "qi", "A.B", "axb"),
            (r"^(?!0)(?=.*7)\d+$", "", "172", "072"),
            ("^[[&]{x}$", "", "[{x}", "a{x}"),
        ] {
            let matcher = Matcher::new(&with_flags(pattern, flags).unwrap()).unwrap();
            assert!(matcher.is_match(yes) && !matcher.is_match(no), "{pattern}");
        }
        assert!(Matcher::new(r"(a)\1").is_err());
    }
}

//! Regular expressions, as XPath defines them and as published shapes write them.
//!
//! One parser reads the syntax of all four dialects into one [`tree`]. Where they give the same
//! syntax different meanings, the parser is told whose to take. Text is tested by XPath's meaning,
//! which is SHACL's, and generated so that all of them agree.

mod classes;
mod dialect;
mod matcher;
mod parse;
mod sets;
pub mod tree;

pub use dialect::Dialect;
pub use matcher::{Matcher, Undecided, capturing};
pub use parse::parse;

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
        without_white_space(pattern)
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

/// XPath's flag `x`: white space counts only inside a class, and there are no comments.
fn without_white_space(pattern: &str) -> String {
    let mut kept = String::new();
    let mut open_classes = 0usize;
    let mut is_escaped = false;
    for letter in pattern.chars() {
        match letter {
            ' ' | '\t' | '\n' | '\r' if open_classes == 0 => continue,
            _ if is_escaped => {}
            '[' if open_classes == 0 || kept.ends_with('-') => open_classes += 1,
            ']' => open_classes = open_classes.saturating_sub(1),
            _ => {}
        }
        is_escaped = letter == '\\' && !is_escaped;
        kept.push(letter);
    }
    kept
}

/// Reads each lone dot between letters as a full stop, as in `example.org`. What matches the
/// result matches the original.
pub fn with_literal_dots(pattern: &str) -> String {
    // Inside these, a narrower dot may not make a narrower expression.
    if [r"\Q", "(?!", "(?<!", "(?>"]
        .iter()
        .any(|opening| pattern.contains(opening))
    {
        return pattern.to_owned();
    }
    let mut result = String::new();
    let mut follows_letter = false;
    let mut is_in_class = false;
    let mut letters = pattern.chars().peekable();
    while let Some(letter) = letters.next() {
        let precedes_letter = letters.peek().is_some_and(|next| next.is_alphanumeric());
        if letter == '.' && follows_letter && precedes_letter && !is_in_class {
            result.push('\\');
        }
        result.push(letter);
        match letter {
            '\\' => result.extend(letters.next()),
            '[' => is_in_class = true,
            ']' => is_in_class = false,
            _ => {}
        }
        follows_letter = letter.is_alphanumeric();
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A pattern, its flags, a text that matches and one that does not.
    const CASES: &[(&str, &str, &str, &str)] = &[
        ("^[a-z-[aeiou]]+$", "", "xyz", "abc"),
        ("^[^a-z-[0-9]]$", "", "-", "5"),
        ("^[a-z-[a-f-[c]]]$", "", "c", "d"),
        (r"^\i\c*$", "", "é-1", "1a"),
        (r"^[\w-.]+$", "", "a-b.c", "a b"),
        (r"^\w+$", "", "é^|", "a_b"),
        (r"^\W$", "", "_", "`"),
        (r"^\s$", "", "\t", "\u{a0}"),
        (r"^\d$", "", "٣", "x"),
        ("^.$", "", "😀", "\r"),
        ("^a$", "", "a", "a\n"),
        ("^b$", "m", "a\nb\nc", "ab"),
        ("^$", "m", "a\n\nb", "a\n"),
        ("^a.b$", "s", "a\nb", "ab"),
        ("^a b[ ]c$", "x", "ab c", "a b c"),
        (r"hello\ sworld", "x", "hello world", "helloworld"),
        ("(?x) a b # note", "", "ab", "a b"),
        ("a.b", "qi", "A.B", "axb"),
        (r"^\p{Lu}[^q]$", "i", "Ab", "AQ"),
        (r"^\p{Lu}$", "i", "A", "a"),
        ("^a(?i:b)c$", "", "aBc", "aBC"),
        (r"^\p{IsLatinExtended-A}$", "", "ā", "z"),
        (r"^\p{IsGreek}\P{IsBasicLatin}$", "", "αé", "αe"),
        (r"^\p{InCyrillic}\p{Alpha}\pL$", "", "жaé", "жéé"),
        (r"^\p{Script=Han}\p{IsAlphabetic}$", "", "日a", "aa"),
        (r"^(?!0)(?=.*7)\d+$", "", "172", "072"),
        (r"(?<![a-c]+)x(?<=\dx)", "", "1x", "ax"),
        (r"\bcat\b", "", "a cat.", "cats"),
        (r"^\d{3}+$", "", "123", "123456"),
        ("^a*+ab|^c", "", "c", "aab"),
        ("^(?>a|ab)c$", "", "ac", "abc"),
        ("^[a-z&&[^aeiou]]$", "", "b", "e"),
        ("^[a&&b]$", "", "&", "c"),
        ("^[a-c[x-z]]$", "", "y", "y]"),
        ("^[[:digit:]]$", "", "4", "d"),
        ("^[[&]{x}$", "", "[{x}", "a{x}"),
        ("^[]a][^]$", "", "]\n", "b\n"),
        (r"^\Qa.b\E+[\Q]^\E]$", "", "a.bb^", "axb^"),
        (r"^([a-z])\1$", "", "aa", "ab"),
        (r"^([a-z])\1$", "i", "aA", "ab"),
        (r"^(a)?b\1$", "", "b", "ab"),
        (r"^(a)\11$", "", "aa1", "aa"),
        (r"^(?<q>['x])a\k<q>$", "", "'a'", "'ax"),
        (r"^\uD83D\uDE00\x41\x{42}\u{43}\0101$", "", "😀ABCA", "ABCA"),
        (
            r"^([ -\ud7ff]|[\ud800-\udbff][\udc00-\udfff])*$",
            "",
            "a😀",
            "\t",
        ),
        (r"^\ud83d[\ude00-\ude4f]$", "", "😀", "🚀"),
        (r"^(?=a)?^*a\h\R\z", "", "a \r\n", "a  "),
    ];

    #[test]
    fn reads_xpath_and_what_the_other_dialects_add() {
        for (pattern, flags, yes, no) in CASES {
            let matcher = Matcher::new(&with_flags(pattern, flags).unwrap());
            let matcher = matcher.unwrap_or_else(|reason| panic!("{pattern}: {reason}"));
            assert_eq!(matcher.is_match(yes), Ok(true), "{pattern} on {yes:?}");
            assert_eq!(matcher.is_match(no), Ok(false), "{pattern} on {no:?}");
        }
    }

    #[test]
    fn says_what_is_wrong_with_a_pattern() {
        let deep = "(".repeat(5000);
        let stacked = format!("a{}", "{1}".repeat(5000));
        for (pattern, reason) in [
            ("(a", "`(` is not closed"),
            ("a)", "`)` closes nothing"),
            ("[a", "`[` is not closed"),
            ("*a", "nothing to repeat"),
            ("[z-a]", "backwards"),
            ("a{3,2}", "backwards"),
            (r"(a)\2", "no group"),
            (r"\p{IsNowhere}", "IsNowhere"),
            (r"\y", r"`\y`"),
            ("(?<", "name"),
            (&deep, "nested"),
            (&stacked, "nested"),
        ] {
            let said = Matcher::new(pattern).unwrap_err();
            assert!(said.contains(reason), "{pattern}: {said}");
        }
    }

    #[test]
    fn backtracking_is_bounded_and_plain_patterns_need_none() {
        let text = "a".repeat(60);
        let endless = Matcher::new(r"^(a|aa)+\1b$").unwrap();
        assert_eq!(endless.is_match(&text), Err(Undecided::TooManySteps));
        let plain = Matcher::new("^(a|aa)+b$").unwrap();
        assert_eq!(plain.is_match(&text), Ok(false));
    }

    #[test]
    fn only_dots_between_letters_become_full_stops() {
        assert_eq!(
            with_literal_dots(r"^a.org/[a.b]\d.x.+"),
            r"^a\.org/[a.b]\d.x.+"
        );
    }
}

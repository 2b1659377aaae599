//! Stand-ins for text: a realistic sampler, or a pattern with the same lengths.

use indexmap::IndexMap;

use crate::infer::names::escaped;
use crate::plan::expr::Expr;

/// Text with more runs of one sort of character is prose, not a code.
const MOST_RUNS: usize = 24;
/// How many layouts may together cover the values of a code.
const MOST_LAYOUTS: usize = 3;
/// The most that `words` gives.
const MOST_WORDS: usize = 200;
/// How many values, spread over all, are examined for their layout.
const EXAMINED: usize = 10_000;

/// The least and greatest length in characters.
pub fn lengths<'a>(texts: impl IntoIterator<Item = &'a str>) -> (usize, usize) {
    extremes(texts.into_iter().map(|text| text.chars().count()))
}

fn extremes(numbers: impl Iterator<Item = usize>) -> (usize, usize) {
    let pairs = numbers.map(|number| (number, number));
    (pairs.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))).unwrap_or((0, 0))
}

pub fn length_option((least, most): (usize, usize)) -> Expr {
    Expr::call("length", [least, most].map(Expr::number))
}

/// A sampler of strings like `texts`. `hint` is the one that their predicate suggests.
pub fn stand_in(texts: &[(&str, u64)], hint: Option<Expr>) -> Expr {
    let examined = texts.iter().step_by(texts.len() / EXAMINED + 1);
    let texts = Vec::from_iter(examined.map(|(text, _)| *text));
    let most_are = |test: fn(&str) -> bool| {
        10 * texts.iter().filter(|text| test(text)).count() >= 9 * texts.len()
    };
    let is_code = |text: &str| {
        text.contains(|c: char| c.is_ascii_digit()) || !text.contains(char::is_lowercase)
    };
    let words = |text: &&str| text.split_whitespace().count().clamp(1, MOST_WORDS);
    let (fewest, most) = extremes(texts.iter().map(words));
    let layout = layouts(&texts);
    let lengths = lengths(texts.iter().copied());
    // A street address has digits too, and a better stand-in than its layout.
    let has_layout = most_are(is_code) && (hint.is_none() || !most_are(has_spaced_word));
    match (layout, hint) {
        _ if most_are(|text| text.contains('@') && !text.contains(' ')) => Expr::call("email", []),
        _ if most_are(|text| text.starts_with("http") && text.contains("://")) => {
            Expr::call("url", [])
        }
        (Some(layout), _) if has_layout => {
            Expr::call("pattern", [Expr::text(layout), length_option(lengths)])
        }
        (_, Some(hint)) => hint,
        _ if most > 1 => Expr::call("words", [fewest, most].map(Expr::number)),
        (Some(layout), _) => Expr::call("pattern", [Expr::text(layout), length_option(lengths)]),
        (None, _) => {
            let alphabet = if most_are(is_code) {
                "[a-z0-9]*"
            } else {
                "[a-z]*"
            };
            Expr::call("pattern", [Expr::text(alphabet), length_option(lengths)])
        }
    }
}

fn has_spaced_word(text: &str) -> bool {
    text.contains(' ') && text.contains(char::is_lowercase)
}

/// A regular expression of the few layouts that nearly all texts have, such as `[A-Z]{2}-[0-9]{3,5}`.
fn layouts(texts: &[&str]) -> Option<String> {
    let mut layouts = IndexMap::<Vec<char>, (usize, Vec<(usize, usize)>)>::new();
    for text in texts {
        let sorts = Vec::from_iter(text.chars().map(sort_of));
        let runs = Vec::from_iter(sorts.chunk_by(|a, b| a == b));
        if runs.len() <= MOST_RUNS {
            let (count, widths) = (layouts.entry(runs.iter().map(|run| run[0]).collect()))
                .or_insert_with(|| (0, vec![(usize::MAX, 0); runs.len()]));
            *count += 1;
            for ((least, most), run) in widths.iter_mut().zip(runs) {
                *least = run.len().min(*least);
                *most = run.len().max(*most);
            }
        }
    }
    layouts.sort_by(|_, a, _, b| b.0.cmp(&a.0));
    layouts.truncate(MOST_LAYOUTS);
    layouts.retain(|_, (count, widths)| {
        20 * *count >= texts.len() && widths.iter().all(|(_, most)| *most <= 64)
    });
    let covered: usize = layouts.values().map(|(count, _)| count).sum();
    let regexes = layouts.iter().map(|(sorts, (_, widths))| {
        String::from_iter(
            sorts
                .iter()
                .zip(widths)
                .map(|(&sort, &width)| run(sort, width)),
        )
    });
    (10 * covered >= 9 * texts.len()).then(|| Vec::from_iter(regexes).join("|"))
}

/// One character for all digits, one for capitals, one for other letters; punctuation is itself.
fn sort_of(c: char) -> char {
    match c {
        _ if c.is_ascii_punctuation() => c,
        _ if c.is_whitespace() => ' ',
        _ if c.is_numeric() => '0',
        _ if c.is_uppercase() => 'A',
        _ => 'a',
    }
}

fn run(sort: char, (least, most): (usize, usize)) -> String {
    let class = match sort {
        '0' => "[0-9]".into(),
        'A' => "[A-Z]".into(),
        'a' => "[a-z]".into(),
        _ => escaped(&sort.to_string()),
    };
    match (least, most) {
        (1, 1) => class,
        _ if least == most => format!("{class}{{{least}}}"),
        _ => format!("{class}{{{least},{most}}}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::print;

    #[test]
    fn text_is_replaced_by_its_like() {
        let cases: [(&[&str], &str); 4] = [
            (
                &["AB-123", "XY-98765"],
                r#"pattern("[A-Z]{2}-[0-9]{3,5}", length(6, 8))"#,
            ),
            (&["ann@a.example", "bo@b.example"], "email()"),
            (&["a short note", "one that is longer"], "words(3, 4)"),
            (
                &["Øystein", "Ann"],
                r#"pattern("[A-Z][a-z]{2,6}", length(3, 7))"#,
            ),
        ];
        for (texts, expected) in cases {
            let texts = Vec::from_iter(texts.iter().map(|text| (*text, 1)));
            assert_eq!(
                print::expr(&stand_in(&texts, None), &Default::default()),
                expected
            );
        }
    }
}

//! What a description or a unit says of a value, as a name that the table knows or as a range.

/// Phrases, and the name that each stands for. The first that is found counts.
const PHRASES: [(&str, &str); 30] = [
    ("true if", "true or false"),
    ("true or false", "true or false"),
    ("whether", "true or false"),
    ("indicates if", "true or false"),
    ("percent", "percent"),
    ("percentage", "percent"),
    ("in %", "percent"),
    ("probability", "probability"),
    ("uuid", "uuid"),
    ("iso 3166", "country code"),
    ("iso 639", "language code"),
    ("iso 4217", "currency code"),
    ("iso 8601", "timestamp"),
    ("date and time", "timestamp"),
    ("mime type", "media type"),
    ("email address", "email"),
    ("e mail address", "email"),
    ("sha 256", "sha256"),
    ("semantic version", "version"),
    ("the url", "url"),
    ("a url", "url"),
    ("the number of", "count"),
    ("in meters", "metres"),
    ("in metres", "metres"),
    ("in km h", "speed"),
    ("in km", "km"),
    ("in kg", "kilograms"),
    ("in seconds", "seconds"),
    ("celsius", "temperature"),
    ("in degrees", "degrees"),
];

/// Units as QUDT and UN/CEFACT name them and as people write them, and the name that each stands for.
const UNITS: [(&str, &str); 17] = [
    ("percent % p1 percent_rh", "percent"),
    ("m mtr meter metre", "metres"),
    ("millim mm mmt centim cm", "millimetres"),
    ("kilom km kmt", "km"),
    ("m2 mtk", "area"),
    ("m3 l ltr", "volume"),
    ("kilogm kg kgm", "kilograms"),
    ("kilom-per-hr km/h kmh", "speed"),
    ("deg_c cel °c degreecelsius", "temperature"),
    ("deg ° degree", "degrees"),
    ("v vlt volt", "voltage"),
    ("a amp ampere", "current"),
    ("w kilow kw kilow-hr kwh", "power"),
    ("hz htz", "frequency"),
    ("sec s", "seconds"),
    ("min", "minutes"),
    ("hectopa hpa", "pressure"),
];

pub fn name_of_unit(unit: &str) -> Option<&'static str> {
    let unit = unit.to_lowercase();
    let has_it = |(spellings, _): &(&str, &str)| spellings.split(' ').any(|it| it == unit);
    UNITS.into_iter().find(has_it).map(|(_, name)| name)
}

/// The words of its first sentence, with a space at each end.
fn first_sentence(description: &str) -> String {
    let first = description.split(". ").next().unwrap_or(description);
    let words = first.split(|letter: char| !letter.is_alphanumeric() && letter != '%');
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    format!(" {} ", words.join(" ").to_lowercase())
}

/// The name that one of its phrases stands for.
pub fn named_in(description: &str) -> Option<&'static str> {
    let sentence = first_sentence(description);
    let is_there = |(phrase, _): &(&str, &str)| sentence.contains(&format!(" {phrase} "));
    PHRASES.into_iter().find(is_there).map(|(_, name)| name)
}

/// "serial number" in "The serial number of the device".
pub fn subject_of(description: &str) -> Option<String> {
    const LONGEST: usize = 3;
    const ENDS: [&str; 9] = ["of", "for", "that", "which", "in", "at", "to", "when", "on"];
    let sentence = first_sentence(description);
    let mut words = sentence.split_whitespace();
    words
        .find(|word| !["specifies", "gives", "provides", "defines"].contains(word))
        .filter(|article| ["the", "a", "an"].contains(article))?;
    let subject: Vec<&str> = words.take_while(|word| !ENDS.contains(word)).collect();
    (1..=LONGEST)
        .contains(&subject.len())
        .then(|| subject.join(" "))
}

/// The numbers of "between 0 and 10" or "from 1 to 5", as they are written.
pub fn range_in(description: &str) -> Option<(&str, &str)> {
    fn number(word: &str) -> Option<(&str, f64)> {
        let text = word.trim_end_matches(['.', ',', ';', ')', '%']);
        let is_plain = text.ends_with(|last: char| last.is_ascii_digit())
            && text
                .trim_start_matches('-')
                .starts_with(|first: char| first.is_ascii_digit())
            && !text.contains(['e', 'E'])
            && text.len() < 12;
        Some((text, text.parse().ok().filter(|_| is_plain)?))
    }
    let words: Vec<&str> = description.split_whitespace().collect();
    words.windows(4).find_map(|window| {
        let (["between", low, "and", high] | ["from" | "range" | "of", low, "to", high]) = window
        else {
            return None;
        };
        let low = number(low)?;
        let high = number(high)?;
        (low.1 < high.1).then_some((low.0, high.0))
    })
}

//! The names of a formula's functions, and how many arguments each takes.

use std::ops::RangeInclusive;

use crate::sample::formula::tree::{Aggregate, Function, Hash, TextFunction, Unit};

/// What a call stands for.
#[derive(Clone)]
pub enum Meaning {
    Function(Function),
    If,
    Coalesce,
    Otherwise,
    Bound,
    Previous,
    /// Along a path.
    Aggregate(Aggregate),
    /// Along a path, or else of the arguments.
    Extreme(Aggregate, Function),
    Regex,
    Replace,
    StrDt,
    Rand,
}

pub struct Signature {
    pub name: &'static str,
    pub arity: RangeInclusive<usize>,
    pub meaning: Meaning,
}

const ANY: usize = usize::MAX;

const fn special(name: &'static str, arity: RangeInclusive<usize>, meaning: Meaning) -> Signature {
    Signature {
        name,
        arity,
        meaning,
    }
}

const fn unary(name: &'static str, function: Function) -> Signature {
    special(name, 1..=1, Meaning::Function(function))
}

const fn text(
    name: &'static str,
    arity: RangeInclusive<usize>,
    function: TextFunction,
) -> Signature {
    special(name, arity, Meaning::Function(Function::Text(function)))
}

pub static FUNCTIONS: [Signature; 57] = [
    special("IF", 3..=3, Meaning::If),
    special("COALESCE", 1..=ANY, Meaning::Coalesce),
    special("otherwise", 1..=ANY, Meaning::Otherwise),
    special("BOUND", 1..=1, Meaning::Bound),
    special("previous", 1..=2, Meaning::Previous),
    special("count", 1..=2, Meaning::Aggregate(Aggregate::Count)),
    special("sum", 1..=2, Meaning::Aggregate(Aggregate::Sum)),
    special("avg", 1..=2, Meaning::Aggregate(Aggregate::Avg)),
    special(
        "min",
        1..=ANY,
        Meaning::Extreme(Aggregate::Min, Function::Least),
    ),
    special(
        "max",
        1..=ANY,
        Meaning::Extreme(Aggregate::Max, Function::Greatest),
    ),
    special("REGEX", 2..=3, Meaning::Regex),
    special("REPLACE", 3..=4, Meaning::Replace),
    special("STRDT", 2..=2, Meaning::StrDt),
    special("RAND", 0..=0, Meaning::Rand),
    special("round", 1..=2, Meaning::Function(Function::Round)),
    special("sameTerm", 2..=2, Meaning::Function(Function::SameTerm)),
    special("STRLANG", 2..=2, Meaning::Function(Function::StrLang)),
    unary("ABS", Function::Abs),
    unary("CEIL", Function::Ceil),
    unary("FLOOR", Function::Floor),
    unary("years", Function::Unit(Unit::Years)),
    unary("months", Function::Unit(Unit::Months)),
    unary("days", Function::Unit(Unit::Days)),
    unary("hours", Function::Unit(Unit::Hours)),
    unary("minutes", Function::Unit(Unit::Minutes)),
    unary("seconds", Function::Unit(Unit::Seconds)),
    unary("YEAR", Function::Year),
    unary("MONTH", Function::Month),
    unary("DAY", Function::Day),
    unary("TIMEZONE", Function::Timezone),
    unary("TZ", Function::Tz),
    unary("STR", Function::Str),
    unary("LANG", Function::Lang),
    unary("DATATYPE", Function::Datatype),
    unary("isIRI", Function::IsIri),
    unary("isURI", Function::IsIri),
    unary("isBlank", Function::IsBlank),
    unary("isLiteral", Function::IsLiteral),
    unary("isNumeric", Function::IsNumeric),
    text("STRLEN", 1..=1, TextFunction::Length),
    text("SUBSTR", 2..=3, TextFunction::Part),
    text("UCASE", 1..=1, TextFunction::Upper),
    text("LCASE", 1..=1, TextFunction::Lower),
    text("STRSTARTS", 2..=2, TextFunction::Starts),
    text("STRENDS", 2..=2, TextFunction::Ends),
    text("CONTAINS", 2..=2, TextFunction::Contains),
    text("STRBEFORE", 2..=2, TextFunction::Before),
    text("STRAFTER", 2..=2, TextFunction::After),
    text("ENCODE_FOR_URI", 1..=1, TextFunction::Encode),
    text("CONCAT", 0..=ANY, TextFunction::Concat),
    text("langMatches", 2..=2, TextFunction::LanguageMatches),
    text("pad", 2..=2, TextFunction::Pad),
    text("MD5", 1..=1, TextFunction::Hash(Hash::Md5)),
    text("SHA1", 1..=1, TextFunction::Hash(Hash::Sha1)),
    text("SHA256", 1..=1, TextFunction::Hash(Hash::Sha256)),
    text("SHA384", 1..=1, TextFunction::Hash(Hash::Sha384)),
    text("SHA512", 1..=1, TextFunction::Hash(Hash::Sha512)),
];

pub fn function_named(name: &str) -> Option<&'static Signature> {
    FUNCTIONS
        .iter()
        .find(|signature| signature.name.eq_ignore_ascii_case(name))
}

impl Signature {
    pub fn arity_in_words(&self) -> String {
        match self.arity.clone().into_inner() {
            (1, 1) => "1 argument".to_owned(),
            (least, ANY) => format!("{least} or more arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} or {most} arguments"),
        }
    }
}

//! The texts that a group can capture. An automaton follows a back-reference by remembering which
//! of them it read, so where they are many it knows only a sample.

use indexmap::IndexSet;

use crate::sample::regex::tree::{Node, members};

const MOST_TEXTS: usize = 128;
/// How many repetitions past the least are tried.
const FURTHER: u32 = 4;
const MOST_REPETITIONS: u32 = 200;

pub struct Captures {
    pub texts: Vec<String>,
    /// The group can capture other texts too.
    pub is_sample: bool,
}

impl Captures {
    /// `None` if the group does more than read letters.
    pub fn of(node: &Node) -> Option<Self> {
        match node {
            Node::Set(set) => Some(Self::exactly(members(set).map(String::from)).thinned()),
            Node::Group(_, inner) => Self::of(inner),
            Node::Sequence(parts) => {
                let mut all = Self::exactly([String::new()]);
                for part in parts {
                    all = all.then(&Self::of(part)?);
                }
                Some(all)
            }
            Node::Choice(branches) => {
                let each: Option<Vec<Self>> = branches.iter().map(Self::of).collect();
                Some(Self::any_of(each?))
            }
            Node::Repeat(repeat, inner) if repeat.least <= MOST_REPETITIONS => {
                let once = Self::of(inner)?;
                let last = repeat.most.unwrap_or(u32::MAX).min(repeat.least + FURTHER);
                let mut by_count = vec![Self::exactly([String::new()])];
                for count in 0..last as usize {
                    by_count.push(by_count[count].then(&once));
                }
                let mut all = Self::any_of(by_count.split_off(repeat.least as usize));
                all.is_sample |= repeat.most != Some(last);
                let is_short = |text: &String| text.len() <= 10 * MOST_REPETITIONS as usize;
                all.texts.iter().all(is_short).then_some(all)
            }
            _ => None,
        }
    }

    fn exactly(texts: impl IntoIterator<Item = String>) -> Self {
        let different: IndexSet<String> = texts.into_iter().collect();
        Self {
            texts: different.into_iter().collect(),
            is_sample: false,
        }
    }

    fn any_of(all: Vec<Self>) -> Self {
        let is_sample = all.iter().any(|captures| captures.is_sample);
        let texts = all.into_iter().flat_map(|captures| captures.texts);
        Self {
            is_sample,
            ..Self::exactly(texts)
        }
        .thinned()
    }

    fn then(&self, next: &Self) -> Self {
        let pairs = self.texts.iter().flat_map(|first| {
            let seconds = next.texts.iter();
            seconds.map(move |second| format!("{first}{second}"))
        });
        Self {
            is_sample: self.is_sample || next.is_sample,
            ..Self::exactly(pairs)
        }
        .thinned()
    }

    /// Keeps the plainest texts, on which the dialects are likeliest to agree.
    fn thinned(mut self) -> Self {
        if self.texts.len() <= MOST_TEXTS {
            return self;
        }
        let oddness = |text: &String| text.chars().filter(|c| !c.is_ascii_alphanumeric()).count();
        let least = self.texts.iter().map(oddness).min();
        self.texts.retain(|text| Some(oddness(text)) == least);
        let count = self.texts.len();
        let kept = count.min(MOST_TEXTS);
        // The offset within each stretch varies, or all would end in the same letter.
        let place = |at: usize| at * count / kept + at * 7 % (count / kept);
        Self {
            texts: (0..kept).map(|at| self.texts[place(at)].clone()).collect(),
            is_sample: true,
        }
    }
}

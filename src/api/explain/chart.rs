//! Small summaries of counts and values, as data that any front can draw.

use indexmap::IndexMap;

use crate::rdf::graph::Graph;
use crate::rdf::terms::TermId;
use crate::sample::grid::Grid;

const BINS: i128 = 16;
/// Up to this many different values are shown one by one.
const CATEGORIES: usize = 8;
const EXAMPLES: usize = 3;
const LONGEST_VALUE: usize = 70;

pub enum Chart {
    /// The count that every node has.
    Always(usize),
    /// A few values, each with how often it occurs.
    Shares(Vec<(String, usize)>),
    /// At least one bin, in order and without gaps.
    Histogram(Vec<Bin>),
    Examples {
        shown: Vec<String>,
        different: usize,
    },
}

pub struct Bin {
    pub from: String,
    pub to: String,
    pub count: usize,
}

impl Chart {
    /// How often each count occurs. There is at least one.
    pub fn of_counts(counts: &[usize]) -> Self {
        match (counts.iter().min(), counts.iter().max()) {
            (Some(&least), Some(&most)) if least == most => Self::Always(least),
            (Some(0), Some(1)) => {
                let ones = counts.iter().sum();
                Self::Shares(vec![
                    ("1".into(), ones),
                    ("none".into(), counts.len() - ones),
                ])
            }
            _ => {
                let places = Vec::from_iter(counts.iter().map(|&count| count as i128));
                Self::histogram(&places, |place| place.to_string())
            }
        }
    }

    /// There is at least one value.
    pub fn of_values(graph: &Graph, values: &[TermId]) -> Self {
        let mut frequencies: IndexMap<TermId, usize> = IndexMap::new();
        for &value in values {
            *frequencies.entry(value).or_default() += 1;
        }
        frequencies.sort_by(|_, a, _, b| b.cmp(a));
        let different = frequencies.len();
        if different > 2
            && let Some((grid, places)) = on_one_grid(graph, values)
        {
            return Self::histogram(&places, |units| grid.text(units));
        }
        let counted = frequencies
            .into_iter()
            .map(|(value, count)| (shortened(graph.show(value)), count));
        if different <= CATEGORIES && values.len() > different {
            return Self::Shares(counted.collect());
        }
        Self::Examples {
            shown: counted.take(EXAMPLES).map(|(text, _)| text).collect(),
            different,
        }
    }

    fn histogram(places: &[i128], label: impl Fn(i128) -> String) -> Self {
        let low = *places.iter().min().expect("a chart has values");
        let high = *places.iter().max().expect("a chart has values");
        let width = (high - low) / BINS + 1;
        let mut counts = vec![0; ((high - low) / width + 1) as usize];
        for place in places {
            counts[((place - low) / width) as usize] += 1;
        }
        let bins = counts.into_iter().zip(0..).map(|(count, at)| {
            let from = low + at * width;
            Bin {
                from: label(from),
                to: label(high.min(from + width - 1)),
                count,
            }
        });
        Self::Histogram(bins.collect())
    }
}

/// The places of the values, if they are all numbers, dates or times of one sort.
fn on_one_grid(graph: &Graph, values: &[TermId]) -> Option<(Grid, Vec<i128>)> {
    let place = |value: TermId| Grid::place(graph.literal(value)?.as_ref());
    let (grid, ..) = place(*values.first()?)?;
    let mut places = Vec::new();
    for &value in values {
        let (own, units, _) = place(value)?;
        if own != grid {
            return None;
        }
        places.push(units);
    }
    Some((grid, places))
}

fn shortened(text: String) -> String {
    if text.len() <= LONGEST_VALUE {
        return text;
    }
    format!("{}…", &text[..text.floor_char_boundary(LONGEST_VALUE)])
}

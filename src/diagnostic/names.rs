//! Names in messages: the one that was probably meant, and a few of many.

/// The candidate whose local name is nearest to that of `typed`, if it is near enough for a slip.
pub(crate) fn closest<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    let local = |name: &str| name.rsplit(':').next().unwrap_or(name).to_lowercase();
    let typed_whole = typed.to_lowercase();
    let typed_local = local(typed);
    let allowed = (typed_local.chars().count() / 3).max(1);
    let mut near = Vec::new();
    for name in candidates {
        let name = name.as_ref();
        let local_distance = strsim::osa_distance(&typed_local, &local(name));
        if name != typed && local_distance <= allowed {
            near.push(Candidate {
                local_distance,
                whole_distance: strsim::osa_distance(&typed_whole, &name.to_lowercase()),
                name: name.to_owned(),
            });
        }
    }
    near.into_iter().min().map(|best| best.name)
}

/// The least is the best.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    local_distance: usize,
    whole_distance: usize,
    name: String,
}

/// "a, b and 3 more", for messages that would otherwise flood.
pub(crate) fn some_of(names: &[String], shown: usize) -> String {
    match names.len().checked_sub(shown) {
        Some(more @ 1..) => format!("{} and {more} more", names[..shown].join(", ")),
        _ => names.join(", "),
    }
}

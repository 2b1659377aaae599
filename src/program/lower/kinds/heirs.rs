//! Which kinds have a `GRAPH` or a `LOCALE`, of their own or from the nodes that create them.

use index_vec::IndexVec;

use crate::program::command::{Clause, Command, CommandId};
use crate::program::kind::{GRAPH, Kind, KindId, LOCALE};
use crate::sample::template::NameId;

/// Fills [`Kind::settings`]. A command's variables are bound to nodes of earlier commands, so one
/// walk in order finds them all.
pub fn hand_down(kinds: &mut IndexVec<KindId, Kind>, commands: &IndexVec<CommandId, Command>) {
    for setting in [LOCALE, GRAPH] {
        let mut is_used = false;
        for kind in kinds.iter_mut() {
            if kind.lines_of(setting).next().is_some() {
                kind.settings.push(setting);
                is_used = true;
            }
        }
        if !is_used {
            continue;
        }
        for command in commands {
            let Some(create) = &command.create else {
                continue;
            };
            if !command
                .clauses
                .iter()
                .any(|clause| may_bind(clause, setting, kinds))
            {
                continue;
            }
            for &kind in &create.kinds {
                if !kinds[kind].settings.contains(&setting) {
                    kinds[kind].settings.push(setting);
                }
            }
        }
    }
}

/// Whether the clause may bind a node that has the setting.
fn may_bind(clause: &Clause, setting: NameId, kinds: &IndexVec<KindId, Kind>) -> bool {
    let mut domains = clause.members.iter().map(|member| &member.domain);
    let binds_any_node = clause.members.len() < clause.columns.len();
    binds_any_node
        || domains.any(|domain| {
            let mut own = domain.kinds.iter().map(|(kind, _)| &kinds[*kind]);
            !domain.asserted.is_empty() || own.any(|kind| kind.settings.contains(&setting))
        })
}

//! Replacing a file, and names that cannot be written.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use crate::common::*;

fn folder() -> Folder {
    Folder::with(&[
        ("plan.grr", "CREATE $scale {<http://example.org/A>}"),
        ("old.nt", "old"),
    ])
}

#[test]
fn a_replaced_file_keeps_its_owner_and_mode() {
    let folder = folder();
    let path = folder.path().join("old.nt");
    // Only root can give the file away; for others the owner to keep is their own.
    chown(&path, Some(1234), Some(5678)).ok();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let access = || {
        fs::metadata(&path)
            .map(|it| (it.uid(), it.gid(), it.mode()))
            .unwrap()
    };
    let before = access();
    folder.succeed("run plan.grr -o old.nt");
    assert_eq!(access(), before);
    assert_eq!(folder.read("old.nt").lines().count(), 100);
}

#[test]
fn an_impossible_name_is_refused_before_the_run() {
    let folder = folder();
    symlink("b.nt", folder.path().join("a.nt")).unwrap();
    symlink("a.nt", folder.path().join("b.nt")).unwrap();
    symlink("new/", folder.path().join("c.nt")).unwrap();
    let long = format!("{}.nt", "x".repeat(300));
    for name in [
        "a.nt",
        "c.nt",
        "new.nt/",
        "new.nt/.",
        "old.nt/in.nt",
        "no/such.nt",
        &long,
    ] {
        // A run of this size would not end.
        let outcome = folder.capped(&format!(
            "run plan.grr --scale 1e13 --format nt.gz -o {name}"
        ));
        assert_eq!(outcome.code, 2, "{name}");
        assert_contains(&outcome.err, &[&format!("cannot write {name}")]);
    }
    assert!(folder.path().join("a.nt").is_symlink());
}

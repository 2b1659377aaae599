//! `--triples` chooses the scale.

use graphplan::Format;

use crate::common::*;

#[test]
fn the_number_of_triples_is_met_within_five_percent() {
    let pairs =
        plan("CREATE $scale {ex:A} FOR EACH {ex:A ?a} FOR EACH {ex:A ?b} CONNECT {?a ex:to ?b}");
    let fixed =
        plan("CREATE 40 {ex:A} FOR EACH {ex:A} CREATE 1-9 {ex:B} CONNECT {ex:A ex:has ex:B}");
    for plan in [
        load("plans/shop.grr"),
        load("examples/people.ttl"),
        pairs,
        fixed,
    ] {
        for target in [2e3, 5e4] {
            let summary = plan
                .run(
                    std::io::sink(),
                    &options(|options| options.triples = Some(target)),
                )
                .unwrap();
            assert_near(summary.triples as usize, target, 0.05);
        }
    }
}

#[test]
fn every_shard_chooses_the_same_scale() {
    let plan = load("examples/people.ttl");
    let scale = |shard, format| {
        let options = options(|options| {
            options.triples = Some(1e10);
            options.shard = Some((shard, 100));
            options.format = format;
        });
        plan.prepare(&options).unwrap().scale()
    };
    assert_eq!(scale(1, Format::Turtle), scale(77, Format::NQuads));
}

#[test]
fn a_number_that_no_scale_gives_is_said() {
    let coarse = with_prefixes("CREATE $scale {ex:A} FOR EACH {ex:A} CREATE 999 {ex:B}");
    let bounded = with_prefixes("CLASS ex:A { ex:n 1 UNIQUE int(1, 50) } CREATE $scale {ex:A}");
    let folder = Folder::with(&[("coarse.grr", &coarse), ("bounded.grr", &bounded)]);
    folder.expect(
        0,
        "run coarse.grr --triples 3e3",
        &["chose --scale 3", "wrote 3,000 triples"],
    );
    folder.expect(
        0,
        "explain coarse.grr --triples 2400",
        &["no scale gives 2,400 triples: the nearest is 2,000"],
    );
    folder.expect(
        2,
        "run coarse.grr --triples 2400 --strict",
        &["no scale gives"],
    );
    folder.expect(
        2,
        "run bounded.grr --triples 1e4",
        &["no scale gives 10,000 triples", "bounded.grr:2"],
    );
    folder.expect(
        2,
        "run coarse.grr --triples 10 --scale 3",
        &["cannot be used with"],
    );
    folder.expect(2, "run coarse.grr --triples 0", &["1 or more"]);
}

//! Files as people save them.

use std::fs;
use std::io::Write;

use crate::command_line::folder;
use crate::common::*;

#[test]
fn files_are_read_however_they_were_saved() {
    let folder = folder();
    let shapes = with_prefixes(
        "ex:S sh:targetClass <Café> ;\n sh:property [ sh:path ex:p ; sh:minCount \"1\" ; sh:in ( \"thé\" ) ] .\n",
    );
    folder.write("plain.ttl", &shapes);
    let expected = folder.succeed("run plain.ttl --format nt");
    assert_contains(&expected, &["<http://example.org/id/Café>", "\"thé\""]);
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(shapes.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(shapes.as_bytes()).unwrap();
    let converted = |format| {
        let mut serializer = oxrdfio::RdfSerializer::from_format(format).for_writer(Vec::new());
        let parser = oxttl::TurtleParser::new()
            .with_base_iri("http://example.org/id/")
            .unwrap();
        parser
            .for_slice(&shapes)
            .for_each(|triple| serializer.serialize_triple(&triple.unwrap()).unwrap());
        serializer.finish().unwrap()
    };
    for (name, content) in [
        (
            "bom.TTL",
            format!("\u{feff}{}", shapes.replace('\n', "\r\n")).into_bytes(),
        ),
        ("größe·16.ttl", utf16),
        (
            "windows.ttl",
            shapes.chars().map(|letter| letter as u8).collect(),
        ),
        ("packed.ttl.gz", gzip.finish().unwrap()),
        (
            "packed.zst",
            zstd::encode_all(shapes.as_bytes(), 1).unwrap(),
        ),
        ("xml.ttl", converted(oxrdfio::RdfFormat::RdfXml)),
        (
            "json",
            converted(oxrdfio::RdfFormat::from_extension("jsonld").unwrap()),
        ),
        ("lines.rdf", converted(oxrdfio::RdfFormat::NTriples)),
    ] {
        folder.write(&name.replace('·', " "), content);
        assert!(
            folder.succeed(&format!("run {name} --format nt")) == expected,
            "{name}"
        );
    }
    for name in ["plain.ttl", "plan.grr"] {
        folder.succeed("compile plain.ttl -o plan.grr");
        let output = folder
            .command("run - --format nt")
            .stdin(fs::File::open(folder.path().join(name)).unwrap())
            .output()
            .unwrap();
        assert!(output.stdout == expected.as_bytes(), "{name}");
    }
}

#[test]
fn what_is_not_shapes_gets_a_message_that_names_the_cause() {
    let folder = folder();
    for (content, expected) in [
        ("<!DOCTYPE html>\n<html></html>", "an HTML page"),
        ("", "no SHACL shapes"),
        ("<a> <b> <c> .", "no SHACL shapes"),
        (
            r#"{"@context": "https://example.org/context", "@id": "x"}"#,
            "remote JSON-LD context",
        ),
        ("<a> <b> “c” .", "curly quotes"),
        ("<a> <b> .\n", "odd.ttl:1:"),
        (
            &with_prefixes("ex:S sh:in _:l . _:l rdf:first 1 ; rdf:rest _:l ."),
            "runs in a circle",
        ),
        (
            &with_prefixes("ex:S sh:property [ sh:path _:p ] . _:p sh:inversePath _:p ."),
            "contains itself",
        ),
        (
            &with_prefixes("ex:S sh:property [ sh:path ex:p ; sh:maxCount 'n' ] ."),
            "needs a whole number",
        ),
    ] {
        folder.write("odd.ttl", content);
        folder.expect(2, "run odd.ttl", &[expected]);
    }
}

#[test]
fn dictionaries_are_read_as_spreadsheets_save_them() {
    let folder = folder();
    let plan = |mode: &str, count| {
        with_prefixes(&format!(
            r#"CLASS ex:A {{ ex:city 1 csv("c.csv", "name", "size") {mode} }} CREATE {count} {{ex:A}}"#
        ))
    };
    folder.write("plan.grr", plan("", 300));
    folder.write("c.csv", "name,size\nOslo,1\n\"Lima, Peru\",9\n");
    let expected = folder.succeed("run plan.grr");
    assert_near(expected.matches("Lima, Peru").count(), 270.0, 0.06);
    folder.write(
        "c.csv",
        "\u{feff}Cities, 2024;;\r\n;;\r\n Name ;note;size\r\nOslo;;1\r\n\r\nLima, Peru;x;9\r\n",
    );
    assert!(folder.succeed("run plan.grr") == expected);
    folder.write(
        "c.csv",
        b"name,size\nZ\xc3\xbcrich,1\nMalm\xc3\xb6,1\nG\xe4vle,1\n",
    );
    folder.expect(2, "run plan.grr", &["c.csv:4: this line is not UTF-8"]);
    folder.write("c.csv", "name,size\nOslo,1\nTotal,1\n");
    folder.expect(0, "run plan.grr", &["looks like a total"]);
    folder.write("plan.grr", "");
    folder.expect(0, "run plan.grr", &["makes nothing"]);
    folder.write("plan.grr", plan("WITH GLOBAL DISTINCT", 3));
    folder.expect(2, "run plan.grr", &["has only 2"]);
    folder.write("c.csv", "name;size\nOslo;-1,5\n");
    folder.expect(2, "run plan.grr", &["c.csv:2:", "`-1,5` is not a weight"]);
}

//! Tables as spreadsheets save them.

use std::io::{Cursor, Write};

use graphplan::{CompileOptions, Plan, RunOptions};

use crate::common::*;

/// The different values of `ex:v`, sorted and between spaces, and the warnings; or the error.
fn read(
    file: &str,
    content: impl AsRef<[u8]>,
    sampler: &str,
) -> Result<(String, Vec<String>), String> {
    let plan = with_prefixes(&format!(
        "CLASS ex:A {{ ex:v 1 {sampler} }} CREATE 300 {{ex:A}}"
    ));
    let folder = Folder::with(&[("plan.grr", &plan)]);
    folder.write(file, content);
    let plan = Plan::load([folder.path().join("plan.grr")], &CompileOptions::default()).unwrap();
    plan.prepare(&RunOptions::default())
        .map_err(|error| format!("{error:#}"))?;
    let data = Data::of(&plan, &RunOptions::default());
    let mut values = data.values("?a ex:v ?x");
    values.dedup();
    Ok((values.join(" "), data.warnings()))
}

/// The cells are between bars.
fn column(cells: &str, options: &str, datatype: &str) -> Result<(String, Vec<String>), String> {
    let rows = String::from_iter(cells.split('|').map(|cell| format!("x;{cell}\n")));
    read(
        "t.csv",
        format!("k;v\n{rows}"),
        &format!(r#"csv("t.csv", "v"{options})^^xsd:{datatype}"#),
    )
}

#[test]
fn a_column_decides_how_its_cells_are_read() {
    for (cells, options, datatype, expected) in [
        ("12,50|1.249", "", "decimal", "12.50 1249"),
        ("12.50|1.249", "", "decimal", "1.249 12.50"),
        ("12.5|1,249", "", "double", "12.5 1249"),
        ("1 249,00 €|(3,10 €)", "", "decimal", "-3.10 1249.00"),
        ("1.249|7", "", "integer", "1249 7"),
        ("1,000|7.0", "", "integer", "1000 7"),
        ("1.249", ", decimalComma()", "decimal", "1249"),
        ("1,249", ", decimalComma()", "decimal", "1.249"),
        ("1.249", ", decimalPoint()", "decimal", "1.249"),
        ("01/02/2024|13/02/2024", "", "date", "2024-02-01 2024-02-13"),
        ("01/02/2024|1/13/2024", "", "date", "2024-01-02 2024-01-13"),
        ("01.02.2024", "", "date", "2024-02-01"),
        ("01/02/2024", ", monthFirst()", "date", "2024-01-02"),
        (
            "1/2/49|1/2/50",
            ", yearsFrom(1950), dayFirst()",
            "date",
            "1950-02-01 2049-02-01",
        ),
        (
            "31 Jan 2024 1:05 PM|2024-02-01",
            "",
            "dateTime",
            "2024-01-31T13:05:00 2024-02-01T00:00:00",
        ),
        ("9:05", "", "time", "09:05:00"),
        ("WAHR|False", "", "boolean", "false true"),
        (
            "0041|1.249|01/02/2024",
            "",
            "string",
            "0041 01/02/2024 1.249",
        ),
    ] {
        assert_eq!(
            column(cells, options, datatype),
            Ok((expected.into(), Vec::new())),
            "{cells}"
        );
    }
    let alone = read("t.csv", "v\n1,5\n2\n", r#"csv("t.csv", "v")^^xsd:decimal"#);
    assert_eq!(alone.unwrap().0, "1.5 2");
}

#[test]
fn a_doubtful_column_is_refused_with_the_way_to_settle_it() {
    for (cells, datatype, expected) in [
        (
            "03/03/2024|01/02/2024",
            "date",
            &["t.csv:3", "2024-02-01 or 2024-01-02", "monthFirst()"][..],
        ),
        (
            "1,249|7",
            "decimal",
            &["t.csv:2", "1249 or 1.249", "decimalComma()"],
        ),
        ("1,5|2.5", "decimal", &["two ways"]),
        ("13/01/2024|01/13/2024", "date", &["two ways"]),
        ("31.01.24", "date", &["yearsFrom(1950)"]),
        (
            "31.01.2024|30.02.2024",
            "date",
            &["t.csv:3", "`30.02.2024` is not"],
        ),
        ("31.01.2024 10:30", "date", &["is not a value of xsd:date"]),
        ("45306", "date", &["format the column as dates"]),
        ("1,5|2,5 kg", "decimal", &["t.csv:3", "without a unit"]),
        ("12%", "decimal", &["12 or 0.12"]),
        ("2 €|$3", "decimal", &["two currencies"]),
        ("1,5", "integer", &["is not a value of xsd:integer"]),
    ] {
        assert_contains(&column(cells, "", datatype).expect_err(cells), expected);
    }
    assert_contains(
        &column("24-01-15", ", yearsFrom(1950)", "date").unwrap_err(),
        &["dayFirst()"],
    );
    assert_contains(
        &column("1", ", dayFirst(), monthFirst()", "date").unwrap_err(),
        &["already"],
    );
}

#[test]
fn csv_keeps_the_decimal_point_of_saved_plans_and_says_so() {
    let (values, warnings) = column("1.249|2.500", "", "decimal").unwrap();
    assert_eq!(values, "1.249 2.500");
    assert_contains(&warnings[0], &["t.csv:2", "ambiguous", "decimalComma()"]);
}

/// Style 1 is a date, style 2 has the format `0000`.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: &str| {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    };
    let mut listed = String::new();
    let mut related = String::new();
    for (id, (name, rows)) in sheets.iter().enumerate() {
        listed += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="s{id}"/>"#);
        related += &format!(
            r#"<Relationship Id="s{id}" Type="{RELATIONS}/worksheet" Target="worksheets/{id}.xml"/>"#
        );
        add(
            &format!("xl/worksheets/{id}.xml"),
            &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    add(
        "_rels/.rels",
        &format!(
            r#"<Relationships><Relationship Id="w" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    add(
        "xl/workbook.xml",
        &format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{listed}</sheets></workbook>"#),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        &format!("<Relationships>{related}</Relationships>"),
    );
    add(
        "xl/styles.xml",
        r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0000"/></numFmts>
           <cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>"#,
    );
    zip.finish().unwrap().into_inner()
}

fn text_row(number: u32, cells: &[&str]) -> String {
    let cell = |text| format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#);
    format!(
        r#"<row r="{number}">{}</row>"#,
        String::from_iter(cells.iter().map(cell))
    )
}

#[test]
fn a_workbook_gives_its_stored_values() {
    let rows = text_row(1, &["Products"])
        + &text_row(3, &["sku", "price", "listed", "rate"])
        + r#"<row r="4"><c s="2"><v>41</v></c><c><v>1.249</v></c><c s="1"><v>45323</v></c><c><v>1</v></c></row>
             <row r="7"><c s="2"><v>107</v></c><c><f>0.1+0.2</f><v>0.30000000000000004</v></c><c/><c t="e"><v>#DIV/0!</v></c></row>
             <row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    let old = text_row(1, &["sku"]) + &text_row(2, &["gone"]);
    let file = workbook(&[
        ("Notes", &text_row(1, &["Read me"])),
        ("Now", &rows),
        ("Old", &old),
    ]);
    let read = |sampler: &str| read("t.xlsx", &file, sampler);
    let plain = |values: &str| Ok((values.to_owned(), Vec::new()));
    assert_eq!(
        read(r#"csv("t.xlsx", "price")^^xsd:decimal"#),
        plain("0.3 1.249")
    );
    assert_eq!(
        read(r#"csv("t.xlsx", "listed")^^xsd:date"#),
        plain("2024-02-01")
    );
    assert_eq!(read(r#"csv("t.xlsx", "sku", sheet("Old"))"#), plain("gone"));
    let (values, warnings) = read(r#"csv("t.xlsx", "sku")"#).unwrap();
    assert_eq!(values, "0041 0107");
    assert_contains(&warnings[0], &["several sheets", r#"sheet("Old")"#]);
    assert_contains(
        &read(r#"csv("t.xlsx", "rate")"#).unwrap_err(),
        &["t.xlsx[Now]:7", "#DIV/0!"],
    );
    assert_contains(
        &read(r#"csv("t.xlsx", "sku", sheet("Olt"))"#).unwrap_err(),
        &["did you mean `Old`"],
    );
}

#[test]
fn a_damaged_workbook_is_an_error() {
    let file = workbook(&[("Now", &text_row(1, &["v"]))]);
    let sampler = r#"csv("t.xlsx", "v")"#;
    assert_contains(
        &read("t.xlsx", &file[..file.len() / 2], sampler).unwrap_err(),
        &["not an .xlsx workbook"],
    );
    assert_contains(
        &read("t.xlsx", &file, sampler).unwrap_err(),
        &["has no values"],
    );
    assert_contains(
        &read("t.xlsx", b"\xd0\xcf\x11\xe0", sampler).unwrap_err(),
        &["old format"],
    );
}

const PRODUCTS: &str = "Price list;;;;\nsku;name;price;stock;shelf\n0041;Zange;12,50;0;a\n0042;Säge;;1;a\n0107;Hobel;1.249,00;9;b\n";

fn with_products(plan: &str) -> Result<Data, String> {
    let folder = Folder::with(&[("plan.grr", &with_prefixes(plan)), ("p.csv", PRODUCTS)]);
    let plan = Plan::load([folder.path().join("plan.grr")], &CompileOptions::default()).unwrap();
    plan.run(Vec::new(), &RunOptions::default())
        .map_err(|error| format!("{error:#}"))?;
    Ok(Data::of(&plan, &RunOptions::default()))
}

#[test]
fn the_cells_of_a_node_come_from_one_row() {
    let data = with_products(
        r#"CLASS ex:Product { ID iri("product/{ex:sku}") ; ex:sku 1 UNIQUE row("p.csv", "sku") ;
             ex:name 1 template("{row('./p.csv', 'name')}!") ; ex:price 1 row("p.csv", "price")^^xsd:decimal ; }
           CREATE rows("p.csv") {ex:Product}"#,
    )
    .unwrap();
    let rows = data.select(
        "SELECT ?p ?name ?price { ?p ex:name ?name OPTIONAL { ?p ex:price ?price } } ORDER BY ?p",
    );
    let rows = Vec::from_iter(
        rows.iter()
            .map(|row| row.join(" ").replace("http://example.org/id/product/", "")),
    );
    assert_eq!(
        rows,
        ["0041 Zange! 12.50", "0042 Säge! ", "0107 Hobel! 1249.00"]
    );
    assert_eq!(data.warnings(), [""; 0]);
}

#[test]
fn rows_follow_their_weights() {
    let data = with_products(
        r#"CLASS ex:Sale { ex:sku 1 row("p.csv", "sku") ; ex:name 1 row("p.csv", "name", "stock") ; }
           CREATE 1000 * rows("p.csv") {ex:Sale}"#,
    )
    .unwrap();
    let sold = |sku: &str, name: &str| data.count(&format!("?s ex:sku '{sku}' ; ex:name '{name}'"));
    assert_eq!(sold("0042", "Säge") + sold("0107", "Hobel"), 3000);
    assert_near(sold("0107", "Hobel"), 2700.0, 0.03);
}

#[test]
fn what_rows_cannot_give_is_an_error() {
    for (plan, expected) in [
        (
            r#"CLASS ex:A { ex:p 1 UNIQUE row("p.csv", "shelf") } CREATE 1 {ex:A}"#,
            &["p.csv:4", "one value in two rows"][..],
        ),
        (
            r#"CLASS ex:A { ex:p 1 UNIQUE row("p.csv", "sku") } CREATE 4 {ex:A}"#,
            &["plan.grr:2", "only 3"],
        ),
        (
            r#"CLASS ex:A { ex:p 1 row("p.csv", "sku") ; ex:q 1 row("p.csv", "nme") } CREATE 1 {ex:A}"#,
            &["did you mean `name`"],
        ),
        (
            r#"CLASS ex:A { ex:p 1 row("p.csv", "sku", "stock") ; ex:q 1 row("p.csv", "name", "sku") } CREATE 1 {ex:A}"#,
            &["other weights"],
        ),
        (
            r#"CREATE 1 {ex:A} CONNECT {ex:A ex:p row("p.csv", "sku")}"#,
            &["needs a node of its own"],
        ),
        (
            r#"CREATE rows("q.csv") {ex:A}"#,
            &["plan.grr:2", "paths are relative"],
        ),
    ] {
        assert_contains(&with_products(plan).err().expect(plan), expected);
    }
    let doubtful = read("t.csv", "v\n1.249\n", r#"row("t.csv", "v")^^xsd:decimal"#);
    assert_contains(&doubtful.unwrap_err(), &["t.csv:2", "1.249 or 1249"]);
}

#[test]
fn rows_alone_counts_the_rows_below_the_header() {
    assert_eq!(
        with_products(r#"CREATE rows("p.csv") {ex:A}"#)
            .unwrap()
            .triples
            .len(),
        3
    );
}

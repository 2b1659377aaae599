//! What predicates and classes usually hold.

use crate::domain::plain::POINT;

const PEOPLE: &str = "person author director actor student professor lecturer employee customer patient user member individual contact kind";
const ORGANISATIONS: &str = "organization organisation company agent corporation publisher university department institution";
const WORKS: &str = "book movie film tv_series novel album recording episode";
const DATA: &str = "dataset catalog distribution service series record resource report document publication article";

/// Predicates, the classes that the row is for (all if none), a sampler of literals and one of IRIs.
/// A value that could be either is a literal, unless that sampler starts with `?`.
///
/// A predicate is `prefix:name`, or words that its local name is or ends with. The best match wins:
/// prefixed, then the whole name, then the longest ending; among equals, a row for the node's
/// class, then the earlier row. Date ranges are set so that what comes first in life does here.
pub const TABLE: &[(&str, &str, &str, &str)] = &[
    (
        "given name, first name, forename, middle name, additional name",
        "",
        "givenName()",
        "",
    ),
    ("family name, last name, surname", "", "familyName()", ""),
    (
        "full name, vcard:fn, author name, contact name",
        "",
        "fullName()",
        "",
    ),
    ("name", PEOPLE, "fullName()", ""),
    ("name", ORGANISATIONS, "organization()", ""),
    ("name, title, headline", WORKS, "workTitle()", ""),
    ("name, title, label", DATA, "title()", ""),
    ("name, label", "city town place location", "city()", ""),
    ("name, label", "country", "country()", ""),
    ("title", PEOPLE, "jobTitle()", ""),
    ("title, headline", "", "title()", ""),
    ("name, label, nick, alias, aliases", "", "label()", ""),
    ("gender, sex", "", r#"choice("female", "male")"#, ""),
    (
        "email, e mail, mail, email address",
        "",
        "email()",
        r#"template("mailto:{email()}")"#,
    ),
    (
        "foaf:mbox, vcard:hasEmail",
        "",
        "?email()",
        r#"template("mailto:{email()}")"#,
    ),
    (
        "telephone, phone, fax, mobile, tel, phone number, fax number",
        "",
        "telephone()",
        r#"template("tel:{telephone()}")"#,
    ),
    (
        "foaf:phone, vcard:hasTelephone",
        "",
        "?telephone()",
        r#"template("tel:{telephone()}")"#,
    ),
    (
        "job title, occupation, profession, position, vcard:title, vcard:role",
        "",
        "jobTitle()",
        "",
    ),
    (
        "organization, organisation, organization name, legal name, company, employer, affiliation, agency, brand, manufacturer",
        "",
        "organization()",
        "",
    ),
    (
        "publisher, rights holder, funder",
        "",
        "?organization()",
        "url()",
    ),
    ("creator, author, contributor", "", "?fullName()", "url()"),
    // The ranges that RFC 5737 and RFC 7042 reserve for documentation.
    (
        "ip address, ip",
        "",
        r#"template("192.0.2.{int(1, 254)}")"#,
        "",
    ),
    (
        "mac address",
        "",
        r#"pattern("00:00:5E:00:53:[0-9A-F]{2}")"#,
        "",
    ),
    (
        "street, street address, thoroughfare, address, address line",
        "",
        "streetAddress()",
        "",
    ),
    (
        "city, town, locality, post name, birth place",
        "",
        "city()",
        "",
    ),
    ("region, state, province, admin unit l2", "", "region()", ""),
    (
        "country, country name, nationality, admin unit l1",
        "",
        "country()",
        "",
    ),
    ("country code", "", "countryCode()", ""),
    (
        "postal code, post code, postcode, zip, zip code",
        "",
        "postalCode()",
        "",
    ),
    ("latitude, lat", "", "decimal(-90.00000, 90.00000)", ""),
    (
        "longitude, long, lon, lng",
        "",
        "decimal(-180.00000, 180.00000)",
        "",
    ),
    ("centroid, geometry, as wkt, dcat:bbox", "", POINT, ""),
    (
        "description, comment, abstract, summary, note, notes, definition, statement, remark, text",
        "",
        "sentence()",
        "",
    ),
    (
        "keyword, keywords, tag, topic, interest, dc:subject",
        "",
        "keyword()",
        "",
    ),
    ("genre", "book novel", "bookGenre()", ""),
    ("genre", "", "filmGenre()", ""),
    ("award, awards", "", "award()", ""),
    ("isbn", "", "isbn()", ""),
    (
        "edition",
        "",
        r#"choice("1st", "2nd", "3rd", "revised")"#,
        "",
    ),
    (
        "identifier, id, notation, code, sku",
        "",
        r#"pattern("[A-Z]{3}-[0-9]{8}")"#,
        "",
    ),
    (
        "dct:hasVersion, dcat:hasVersion, previous version, current version",
        "",
        "?label()",
        "url()",
    ),
    (
        "version, version info",
        "",
        r#"pattern("[1-9]\\.[0-9]\\.[0-9]")"#,
        "",
    ),
    (
        "checksum value, hash, sha1",
        "",
        r#"pattern("[0-9a-f]{40}")"#,
        "",
    ),
    (
        "url, uri, homepage, page, website, link, image, logo, depiction, same as, see also",
        "",
        "?url()",
        "url()",
    ),
    (
        "media type, mime type, encoding format, content type, dc:format",
        "",
        "mediaType()",
        r#"template("https://example.org/media-type/{mediaType()}")"#,
    ),
    (
        "dcat:mediaType, dct:format, dcat:compressFormat, dcat:packageFormat",
        "",
        "?mediaType()",
        r#"template("https://example.org/media-type/{mediaType()}")"#,
    ),
    (
        "language, lang",
        "",
        "languageCode()",
        r#"template("https://example.org/language/{languageCode()}")"#,
    ),
    (
        "dct:language",
        "",
        "?languageCode()",
        r#"template("https://example.org/language/{languageCode()}")"#,
    ),
    ("currency", "", "currencyCode()", ""),
    ("color, colour", "", "colour()", ""),
    ("price, cost, amount, fee", "", "decimal(0.99, 499.99)", ""),
    ("salary, income", "", "int(20000, 150000)", ""),
    ("age, age in years", "", "int(18, 90)", ""),
    ("number of pages, pages, page count", "", "int(40, 900)", ""),
    ("number of seasons, season", "", "int(1, 9)", ""),
    (
        "number of episodes, quantity, count",
        "",
        "int(10, 200)",
        "",
    ),
    ("rating, rating value, stars", "", "int(1, 5)", ""),
    (
        "byte size, file size, content size",
        "",
        "int(1000, 50000000)",
        "",
    ),
    (
        "birth date, date of birth, birthday, bday, born, dob, birth year",
        "",
        r#"date("1935-01-01", "2004-12-31")"#,
        "",
    ),
    (
        "death date, date of death, died, death year",
        "",
        r#"date("2005-01-01", "2025-12-31")"#,
        "",
    ),
    (
        "founding date, founded",
        "",
        r#"date("1900-01-01", "2009-12-31")"#,
        "",
    ),
    (
        "created, date created, creation date, created at, date of production",
        "",
        r#"date("2010-01-01", "2014-12-31")"#,
        "",
    ),
    (
        "start date, start, start time, started at time, begin, valid from",
        "",
        r#"date("2010-01-01", "2014-12-31")"#,
        "",
    ),
    (
        "issued, published, date published, release date, publication date",
        "",
        r#"date("2015-01-01", "2019-12-31")"#,
        "",
    ),
    (
        "modified, date modified, updated, updated at, modification date",
        "",
        r#"date("2020-01-01", "2025-12-31")"#,
        "",
    ),
    (
        "end date, end, end time, ended at time, valid through, expires, date of expiration",
        "",
        r#"date("2020-01-01", "2025-12-31")"#,
        "",
    ),
    (
        "date, timestamp",
        "",
        r#"date("2015-01-01", "2025-12-31")"#,
        "",
    ),
    ("year", "", "int(1990, 2025)", ""),
];

/// Vocabularies whose other predicates lead to resources, not to text.
pub const LINKING: [&str; 8] = [
    "dcat", "dcatap", "dct", "adms", "prov", "odrl", "time", "skos",
];

/// The local names of the class that a predicate usually leads to, where that is not its own.
pub const RANGES: [(&str, &str); 17] = [
    ("dct:hasVersion", "Dataset"),
    ("dct:isVersionOf", "Dataset"),
    ("dcat:inSeries", "DatasetSeries"),
    ("dct:publisher", "Agent"),
    ("dct:creator", "Agent"),
    ("dct:temporal", "PeriodOfTime"),
    ("dct:spatial", "Location"),
    ("dct:license", "LicenseDocument"),
    ("dcat:record", "CatalogRecord"),
    ("dcat:service", "DataService"),
    ("dcat:accessService", "DataService"),
    ("dcat:servesDataset", "Dataset"),
    ("dcat:theme", "Concept"),
    ("dcat:themeTaxonomy", "ConceptScheme"),
    ("dcat:qualifiedRelation", "Relationship"),
    ("adms:identifier", "Identifier"),
    ("adms:sample", "Distribution"),
];

//! The plans in plans/ make what their comments say.

use crate::common::*;

fn assert_within(range: (usize, usize), least: usize, most: usize, what: &str) {
    assert!(
        least <= range.0 && range.1 <= most,
        "{what}: {range:?} is not within {least}-{most}"
    );
}

#[test]
fn lubm_follows_the_profile() {
    let data = Data::of(&load("plans/lubm.grr"), &at_scale(1.0));
    assert!(data.warnings().is_empty() && !data.has_repeats());
    let per_department = |pattern: &str| data.degrees("?s a ub:Department", pattern);
    assert_within(
        data.degree_range("?s a ub:University", "?o ub:subOrganizationOf ?s"),
        15,
        25,
        "departments",
    );
    for (pattern, least, most) in [
        ("?o ub:worksFor ?s ; a ub:FullProfessor", 7, 10),
        ("?o ub:worksFor ?s ; a ub:AssociateProfessor", 10, 14),
        ("?o ub:worksFor ?s ; a ub:AssistantProfessor", 8, 11),
        ("?o ub:worksFor ?s ; a ub:Lecturer", 5, 7),
        (
            "?o ub:headOf ?s ; ub:worksFor ?s ; a ub:FullProfessor",
            1,
            1,
        ),
        ("?o ub:subOrganizationOf ?s ; a ub:ResearchGroup", 10, 20),
    ] {
        assert_within(
            data.degree_range("?s a ub:Department", pattern),
            least,
            most,
            pattern,
        );
    }
    let (undergraduates, graduates) = (
        "?o ub:memberOf ?s ; a ub:UndergraduateStudent",
        "?o ub:memberOf ?s ; a ub:GraduateStudent",
    );
    for (part, whole, least, most) in [
        (undergraduates, "?o ub:worksFor ?s", 8.0, 14.0),
        (graduates, "?o ub:worksFor ?s", 3.0, 4.0),
        (
            &format!("{undergraduates} ; ub:advisor ?a"),
            undergraduates,
            0.2,
            0.2,
        ),
        (
            &format!("{graduates} , ub:TeachingAssistant"),
            graduates,
            0.2,
            0.25,
        ),
        (
            &format!("{graduates} , ub:ResearchAssistant"),
            graduates,
            0.25,
            1.0 / 3.0,
        ),
    ] {
        for (part_count, whole_count) in per_department(part).into_iter().zip(per_department(whole))
        {
            assert_within(
                (part_count, part_count),
                (least * whole_count as f64).round() as usize,
                (most * whole_count as f64).round() as usize,
                part,
            );
        }
    }
    let (faculty, written) = ("?s ub:worksFor ?d", "?o ub:publicationAuthor ?s");
    for (subjects, pattern, expected) in [
        (faculty, "?s ub:teacherOf ?o . ?o a ub:Course", (1, 2)),
        (
            faculty,
            "?s ub:teacherOf ?o . ?o a ub:GraduateCourse",
            (1, 2),
        ),
        (faculty, "?s ?o ?u . ?u a ub:University", (3, 3)),
        ("?t ub:teacherOf ?s", "?o ub:teacherOf ?s", (1, 1)),
        (
            "?t ub:teachingAssistantOf ?s",
            "?o ub:teachingAssistantOf ?s",
            (1, 1),
        ),
        (
            "?s a ub:TeachingAssistant",
            "?s ub:teachingAssistantOf ?o",
            (1, 1),
        ),
        ("?s a ub:FullProfessor", written, (15, 20)),
        ("?s a ub:AssociateProfessor", written, (10, 18)),
        ("?s a ub:AssistantProfessor", written, (5, 10)),
        ("?s a ub:Lecturer", written, (0, 5)),
        ("?s a ub:GraduateStudent", written, (0, 5)),
        (
            "?s a ub:UndergraduateStudent",
            "?s ub:takesCourse ?o . ?o a ub:Course",
            (2, 4),
        ),
        (
            "?s a ub:GraduateStudent",
            "?s ub:takesCourse ?o . ?o a ub:GraduateCourse",
            (1, 3),
        ),
        (
            "?s a ub:GraduateStudent",
            "?s ub:advisor ?o ; ub:undergraduateDegreeFrom ?u",
            (1, 1),
        ),
        (
            "?s ub:memberOf|ub:worksFor ?d",
            "?s ub:name ?n ; ub:emailAddress ?o ; ub:telephone ?t",
            (1, 1),
        ),
    ] {
        assert_eq!(
            data.degree_range(subjects, pattern),
            expected,
            "{subjects} {pattern}"
        );
    }
    for (pattern, count) in [
        (
            "?s ub:takesCourse ?c ; ub:memberOf ?d FILTER NOT EXISTS { ?t ub:teacherOf ?c FILTER EXISTS { ?t ub:worksFor ?d } }",
            0,
        ),
        (
            "?s ub:advisor ?a ; ub:memberOf ?d FILTER NOT EXISTS { ?a ub:researchInterest ?r ; ub:worksFor ?d }",
            0,
        ),
        ("?s a ub:Lecturer ; ub:researchInterest ?r", 0),
        (
            "<http://www.Department0.University0.edu/FullProfessor0> ub:emailAddress 'FullProfessor0@Department0.University0.edu'",
            1,
        ),
        (
            "<http://www.Department0.University0.edu> ub:subOrganizationOf <http://www.University0.edu>",
            1,
        ),
        (
            "<http://www.Department0.University0.edu/GraduateCourse0> a ub:GraduateCourse",
            1,
        ),
        (
            "<http://www.Department0.University0.edu/AssistantProfessor0/Publication0> a ub:Publication",
            1,
        ),
        (
            "<http://www.Department0.University0.edu/AssociateProfessor0> a ub:AssociateProfessor",
            1,
        ),
    ] {
        assert_eq!(data.count(pattern), count, "{pattern}");
    }
}

#[test]
fn foaf_people_have_friends_and_projects_of_their_group() {
    let data = Data::of(&load("plans/foaf.grr"), &at_scale(500.0));
    assert_eq!(
        (
            data.degree_range("?s a foaf:Person", "?s foaf:knows ?o"),
            data.count("?s foaf:knows ?s")
        ),
        ((15, 25), 0)
    );
    assert_near(data.count("?s foaf:currentProject ?p"), 500.0, 0.15);
    assert_eq!(
        data.count(
            "?s foaf:currentProject ?p FILTER NOT EXISTS { ?p foaf:fundedBy/foaf:member ?s }"
        ),
        0
    );
}

#[test]
fn a_few_products_get_most_orders() {
    let data = Data::of(&load("plans/shop.grr"), &at_scale(2000.0));
    let mut orders = data.degrees(
        "?s a <https://schema.org/Product>",
        "?o <https://schema.org/orderedItem> ?s",
    );
    orders.sort_unstable();
    assert!(orders[360..].iter().sum::<usize>() > orders[..360].iter().sum());
    assert_eq!(data.count("?r <https://schema.org/author> ?p ; <https://schema.org/itemReviewed> ?i
        FILTER NOT EXISTS { ?o <https://schema.org/customer> ?p FILTER EXISTS { ?o <https://schema.org/orderedItem> ?i } }"), 0);
}

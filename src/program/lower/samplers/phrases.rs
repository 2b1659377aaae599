//! The realistic samplers, each set in its locale, its language and its node.

use super::patterns;
use super::scene::Scene;
use super::surroundings::Surroundings;
use crate::diagnostic::{Diagnostic, Result};
use crate::plan::expr::Expr;
use crate::program::lower::constants::arguments;
use crate::program::lower::lowering::Lowering;
use crate::rdf::vocab::local_name;
use crate::sample::locale::Language;
use crate::sample::phrase::{Fact, Field, Phrase, Role, Setting, Tag, Topic};
use crate::sample::template::{Reference, Transform};
use crate::sample::value::{Form, Sampler};

const MOST_WORDS: usize = 200;

pub fn phrase(
    cx: &mut Lowering,
    around: &mut Surroundings,
    call: &Expr,
    name: &str,
    topic: Topic,
) -> Result<Sampler> {
    let mut setting = setting(cx, around, call, topic);
    if topic.takes_facts() {
        setting.facts = facts(cx, around, call, topic)?;
    }
    let phrase = match call.arguments() {
        [subject] if Phrase::takes_subject(name) => {
            Phrase::about(name, &cx.constants.string(subject)?, setting)
        }
        _ if topic.takes_facts() => Phrase::new(name, topic, setting),
        _ => {
            arguments::<0>(call, &format!("{name}()"))?;
            Phrase::new(name, topic, setting)
        }
    };
    let sampler = Sampler::Phrase(phrase);
    if !matches!(topic, Topic::Place(Field::Latitude | Field::Longitude)) {
        return Ok(sampler);
    }
    let decimal = cx
        .tables
        .form(Form::Typed(oxrdf::vocab::xsd::DECIMAL.into()));
    Ok(Sampler::Transformed(
        Box::new(sampler),
        Transform::Cast(decimal, None),
    ))
}

pub fn words(cx: &mut Lowering, around: &mut Surroundings, call: &Expr) -> Result<Sampler> {
    let (least @ 1.., most @ ..=MOST_WORDS) =
        patterns::lengths(&cx.constants, call, "words(2, 5)")?
    else {
        let message = format!("words gives from 1 to {MOST_WORDS} words");
        return Err(Diagnostic::at(&call.span, message));
    };
    let setting = setting(cx, around, call, Topic::Words);
    Ok(Sampler::Phrase(Phrase::words(least, most, setting)))
}

fn setting(cx: &mut Lowering, around: &Surroundings, call: &Expr, topic: Topic) -> Setting {
    let stage = &around.stage;
    let scene = stage.scene.clone();
    let scene = scene.unwrap_or_else(|| Scene::without_node(&cx.locales, topic).into());
    let predicate = stage.predicate.as_ref();
    let place = predicate.map_or(0, |predicate| scene.place_of(predicate));
    let mut setting = Setting {
        fallback: scene.fallback,
        is_unique: stage.is_unique,
        place: scene.key.at(place),
        ..Setting::of(scene.locales.clone())
    };
    if stage.is_unique && predicate.is_none_or(|it| cx.locales.shared_unique.contains(it)) {
        setting.share(&cx.locales.all);
    }
    let Some(tag) = &stage.tag else {
        return setting;
    };
    let language = Language::of_tag(tag.as_bytes());
    if language.is_none() && topic.has_language() {
        cx.notices.note_language_without_words(tag, &call.span);
    }
    let original = predicate.and_then(|it| scene.original_language(it));
    let translated = predicate.filter(|_| original.is_some());
    // A name is not translated, and only one in another script differs.
    let language = match original {
        Some(original)
            if topic.is_name()
                && ![Some(original), language].contains(&Some(Language::Japanese)) =>
        {
            Some(original)
        }
        _ => language,
    };
    setting.tag = Some(Tag {
        language: language.unwrap_or(Language::English),
        form: cx.tables.form(Form::Tagged(tag.clone())),
        translation: translated.map(|predicate| scene.key.named(predicate.as_str())),
    });
    setting
}

/// The values that it is told to agree with, and then the one that names its place.
fn facts(
    cx: &mut Lowering,
    around: &mut Surroundings,
    call: &Expr,
    topic: Topic,
) -> Result<Vec<Fact>> {
    let mut facts = Vec::new();
    for argument in call.arguments() {
        let predicate = around.own_predicate(cx, argument)?;
        facts.push(Fact {
            reference: around.refer(Reference::Own(predicate), &argument.span),
            role: Role::of(local_name(cx.tables.iri(predicate).as_str())),
        });
    }
    let follows = match topic {
        Topic::Place(Field::Telephone) => true,
        Topic::Place(_) | Topic::Street => !around.stage.is_unique,
        _ => false,
    };
    let leader = (around
        .stage
        .scene
        .as_ref()
        .zip(around.stage.predicate.as_ref()))
    .and_then(|(scene, predicate)| scene.leader_of(predicate).cloned());
    if let Some((leader, role)) = leader.filter(|_| follows) {
        let reference = Reference::Own(cx.tables.name(&leader));
        facts.push(Fact {
            reference: around.refer(reference, &call.span),
            role,
        });
    }
    Ok(facts)
}

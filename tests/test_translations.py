"""The gettext catalogues of the engine and of the plugin."""

from string import Formatter

import pytest

from georisk._findings import HEADLINES, LABELS
from georisk._language import Term, words_in
from georisk._pipe.checks.stroke import count_past_stroke
from tools import loose_text, translations
from tools.translations import ENGINE, PLUGIN, TRANSLATED, Template

each_catalogue = pytest.mark.parametrize(
    ("domain", "lang"),
    [
        pytest.param(domain, lang, id=f"{domain.name}-{lang}")
        for domain in (ENGINE, PLUGIN)
        for lang in TRANSLATED
    ],
)


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def placeholders(template):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name is not None}


def untranslated(domain):
    return {item.id for item in domain.updated("pl") if not any(forms(item.string or ""))}


@each_catalogue
def test_the_catalogue_is_current(domain, lang):
    stale = [
        path.name for path, wanted in domain.files(lang).items() if path.read_bytes() != wanted
    ]
    assert stale == [], "Run: python -m tools.translations"


@each_catalogue
def test_a_translation_has_every_form_and_the_placeholders_of_its_template(domain, lang):
    catalogue = domain.updated(lang)
    for item in catalogue:
        translated = forms(item.string or "")
        if item.id and any(translated):
            assert len(translated) == (catalogue.num_plurals if item.pluralizable else 1), item.id
            for form in translated:
                assert form and placeholders(form) == placeholders(forms(item.id)[-1]), item.id


@pytest.mark.parametrize("domain", [ENGINE, PLUGIN], ids=["engine", "plugin"])
def test_every_value_of_a_template_has_a_name(domain):
    for template in domain.templates():
        assert all(name.isidentifier() for name, _ in placeholders(template.text)), template


@pytest.mark.parametrize("domain", [ENGINE, PLUGIN], ids=["engine", "plugin"])
def test_every_message_has_polish(domain):
    assert untranslated(domain) == set()


def test_the_engine_has_no_english_outside_its_messages():
    assert loose_text.in_modules(translations.ROOT / "georisk") == []


def test_english_outside_a_message_is_found(tmp_path):
    (tmp_path / "a.py").write_text(
        'InputError(f"{x} is empty")\nMessage("It is {x}", x="not there")\ny = "a key"  # not prose'
    )
    assert [line for line, _ in loose_text.loose_text(tmp_path / "a.py")] == [1, 2]


@pytest.mark.parametrize(
    ("count", "polish"),
    [
        (1, "1 istniejący kompensator przekracza"),
        (2, "2 istniejące kompensatory przekraczają"),
        (12, "12 istniejących kompensatorów przekracza"),
        (1022, "1\xa0022 istniejące kompensatory przekraczają"),
    ],
)
def test_polish_has_three_plural_forms(count, polish):
    past = words_in("pl").say(count_past_stroke(count, 12.5))
    assert past == f"{polish} skok 12,5 mm."


def test_the_plugin_words_the_headline_and_the_levels_as_the_engine_does():
    catalogue = PLUGIN.updated("pl")
    for message in (*HEADLINES.values(), *LABELS.values()):
        assert catalogue[message.template].string == words_in("pl").say(message) != str(message)


def test_a_term_is_translated_in_its_context():
    high = [Term(variable, "high") for variable in ("strain", "points", "risk")]
    assert [words_in("pl").say(term) for term in high] == ["duże", "duża", "wysokie"]
    assert {str(term) for term in high} == {"high"}


def test_templates_are_found_in_modules_and_pages_and_must_be_literals(tmp_path, monkeypatch):
    monkeypatch.setattr(translations, "ROOT", tmp_path)
    (tmp_path / "georisk").mkdir()
    (tmp_path / "georisk/page.html").write_text('{{ words.say(Plural("a", "b", count=n)) }}')
    module = tmp_path / "georisk/module.py"
    module.write_text('scene.words("c" "d", x=Term("e", "f"))')
    found = set(translations.engine_templates())
    assert found == {Template("a", "b"), Template("cd"), Template("f", context="e")}
    module.write_text('words(f"zone_{kind}")')
    with pytest.raises(ValueError, match=r"module\.py:1: write the template"):
        set(translations.engine_templates())

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from panjercli import InputError, limits
from panjercli.spec.parse import parse_source, parse_yaml
from panjercli.spec.source import Source
from tests.seeded import SEEDED


def plain(raw):
    if isinstance(raw.value, dict):
        return {key: plain(item) for key, item in raw.value.items()}
    return [plain(item) for item in raw.value] if isinstance(raw.value, list) else raw.value


def read(data):
    return plain(parse_source(Source("s.yaml", "", data)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_give_the_same_spec(encoding, end):
    assert read(f"name: Zürich €{end}n: 1{end}".encode(encoding)) == {"name": "Zürich €", "n": "1"}


def test_no_break_spaces_are_spaces():
    assert read("a:\n\xa0\xa0b:\xa01".encode()) == {"a": {"b": "1"}}


def test_a_key_overrides_the_one_that_it_merges():
    assert read(b"a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}")["b"] == {"p": "1", "q": "3"}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"# nothing\n", "s.yaml: the spec is empty"),
        (b"a: 1\nb: 2\na: 3", "s.yaml:3: the key 'a' is given twice"),
        (b"a: 1\nb: {c: 2\nd: 3", "s.yaml:2: this is not valid YAML"),
        (b"a: 1\n---\na: 2", "s.yaml:2: a second YAML document"),
        (b"a: &x [*x]", "s.yaml:1: the alias"),
        (b'{\n// note\n"a": 1}', "A comment starts with #"),
        (b"a: \x07", "control characters"),
        (b"PK\x03\x04\x00\x00\x81", "Save it as UTF-8"),
    ],
)
def test_a_fault_is_named_with_its_line(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize(
    "text", ["{1,000: 1}", "{1,500: 1}", "{a: 0,5}", "{a: 2,5%, b: 1}", "[1,000]", "[1,500, 2,500]", "[7, 1,5]"]
)
def test_a_comma_inside_a_number_is_refused(text):
    with pytest.raises(InputError, match="cannot be part of a number"):
        parse_yaml(text, "s.yaml")


def test_signed_amounts_may_be_spaced_in_any_way():
    assert [entry.value for entry in parse_yaml("[-1,1, 0.5]", "s.yaml").value] == ["-1", "1", "0.5"]


@pytest.mark.parametrize(
    "text",
    ["[-1,000]", "[1,000k]", "[1,5m, 2,5m]", "[1.500,25, 2.500,75]", "{a: 1,5m}", "{-1,500: 1}", "{layer: 1,5m xs 2m}"],
)
def test_a_comma_inside_a_number_with_a_sign_or_suffix_is_refused(text):
    with pytest.raises(InputError, match="cannot be part of a number"):
        parse_yaml(text, "s.yaml")


@pytest.mark.parametrize("text", ["[100,200,300]", "[1, 500, 2]", "[1,2,\n 3]", '{"1":0.5,"200":0.25,"300":0.25}'])
def test_commas_between_values_are_not_refused(text):
    assert len(parse_yaml(text, "s.yaml").value) == 3


def test_fifty_levels_are_the_most():
    parse_yaml("[" * 50 + "]" * 50, "s.yaml")
    with pytest.raises(InputError, match="50 levels"):
        parse_yaml("[" * 51 + "]" * 51, "s.yaml")


def test_aliases_count_as_what_they_expand_to():
    lines = ["a0: &a0 x", *(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 9))]
    with pytest.raises(InputError, match="10,000,000 nodes"):
        parse_yaml("\n".join(lines), "s.yaml")


def test_a_spec_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SPEC_BYTES", 2**20)
    with pytest.raises(InputError, match="1 MB at most"):
        read(b"#" * (2**20 + 1))


def test_a_spec_pasted_with_its_code_fence_is_read(panjer):
    spec = "```yaml\r\nfrequency: {family: POISSON, mean: 2}\r\nseverity: {scipy: Expon, scale: 3}\r\n```\r\n"
    assert panjer("moments", stdin=spec).column("raw")[0] == pytest.approx(6, rel=1e-12, abs=0)


def test_a_tab_in_the_indentation_is_named(panjer):
    assert "<stdin>:2: this line is indented with a tab" in panjer("check", stdin="severity:\n\tamount: 1").refusal()


@SEEDED
@given(st.lists(st.integers(1000, 10**12) | st.integers(-(10**12), -1000), min_size=2, max_size=4))
def test_a_list_of_grouped_numbers_is_never_split(numbers):
    with pytest.raises(InputError, match="cannot be part of a number"):
        parse_yaml(f"[{', '.join(f'{number:,}' for number in numbers)}]", "s.yaml")


TEXTS = st.text(st.characters(codec="utf-8") | st.sampled_from('"\\/\t\x7f\x85\u2028\ufffe🌀:#'), max_size=6)
VALUES = st.recursive(
    st.none() | TEXTS | st.integers() | st.floats(allow_nan=False, allow_infinity=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=6,
)


@SEEDED
@given(
    st.dictionaries(TEXTS, VALUES, max_size=3),
    st.booleans(),
    st.sampled_from([None, 2, "\t"]),
    st.sampled_from([(",", ":"), (", ", ": "), (",\t", "\n:\t")]),
)
def test_any_json_says_what_a_json_reader_says(data, escaped, indent, separators):
    text = "\t" + json.dumps(data, ensure_ascii=escaped, indent=indent, separators=separators)
    assert plain(parse_yaml(text, "s.json")) == json.loads(text, parse_int=str, parse_float=str)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (rb'{"name": "a \ud83c"}', "a \ufffd"),
        (rb'{"name": "\\ud83c\\udf00"}', r"\ud83c\udf00"),
        (rb'name: "\uD83C\uDF00"', "🌀"),
        (b'{"name": "a", "' + b"k" * 2000 + b'": 1}', "a"),
    ],
    ids=range(4),
)
def test_escaped_halves_of_a_character_and_long_keys_are_read(text, name):
    assert read(text)["name"] == name


def test_a_fault_in_json_is_named_with_its_line():
    with pytest.raises(InputError, match=r"s\.yaml:4: the key 'a' is given twice"):
        read(b'{\n\t"a"\n\t: "\\ud83c\\udf00",\n\t"a": 2\n}')


@SEEDED
@given(st.lists(st.sampled_from([*"{}[]:,\"'\\\n\t -#&*?!|a1", "\\ud83c", "\\udf00", "<<", ": ", "000"]), max_size=12))
def test_any_text_is_read_or_refused_with_its_origin(pieces):
    try:
        place = parse_yaml("".join(pieces), "s.yaml").origin
    except InputError as error:
        place = str(error).partition(":")[0]
    assert place == "s.yaml"


@pytest.mark.parametrize("path", [r"C:\Users\me\t.csv", r"C:\data\t.csv", r"book\new\table.csv", "book\\"])
def test_a_backslash_in_double_quotes_is_named(path, panjer):
    assert "backslash" in panjer("check", stdin=f'policies:\n  file: "{path}"\n').refusal()


def test_a_path_written_on_windows_is_found(panjer, folder):
    (folder / "book").mkdir()
    (folder / "book/t.csv").write_text("q,amount\n0.5,10\n")
    assert panjer("individual", "--summary", stdin=r"policies: {file: book\t.csv}").measure("mean") == 5

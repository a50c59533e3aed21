import pytest

from panjercli import InputError, limits
from panjercli.spec.parse import parse_source, parse_yaml
from panjercli.spec.source import Source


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

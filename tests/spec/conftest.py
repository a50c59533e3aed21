import pytest


@pytest.fixture
def individual(panjer, folder):
    def call(text, *options, encoding="utf-8"):
        (folder / "t.csv").write_bytes(text.encode(encoding))
        return panjer("individual", "t.csv", "--summary", *options)

    return call


@pytest.fixture
def listing(panjer, folder):
    """The total is one claim of the listing."""

    def call(text, keys=""):
        (folder / "t.csv").write_text(text, encoding="utf-8")
        spec = f"frequency: {{family: fixed, n: 1}}\nseverity: {{data: {{file: t.csv, {keys}}}}}"
        return panjer("compound", "--summary", stdin=spec)

    return call

import pytest

from tests.released.surface import TOKEN


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("QUIETWIND_TOKEN", TOKEN)
    monkeypatch.chdir(tmp_path)
    return tmp_path

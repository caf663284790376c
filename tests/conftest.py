import pytest
from hypothesis import settings

from tests.support.shared import shared_file

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=600)
settings.load_profile("seeded")

pytest_plugins = ["tests.support.servers", "tests.support.opcua_peer"]


@pytest.fixture(scope="session")
def haute_borne_path():
    return shared_file("sites/haute-borne.yaml")


@pytest.fixture(scope="session")
def scada_2014_path():
    return shared_file("data/la-haute-borne/scada-2014.csv.gz")

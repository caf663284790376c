"""A cycle can gain a field, and lose it again, and what was stored still opens."""

from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from connectors.journal import cycle_format
from model.records.status import ReceiverStatus
from tests.support.records import MIDNIGHT_S, cycle, site_version


class Account(NamedTuple):
    name: str
    used: float


@dataclass(frozen=True)
class Grown(ReceiverStatus):
    year_db: float | None = None
    accounts: tuple[Account, ...] = ()


def with_fields(**north):
    usual = cycle(MIDNIGHT_S)
    first, second = usual.status.receivers
    receivers = Grown(**asdict(first), **north), Grown(**asdict(second))
    return usual._replace(status=replace(usual.status, receivers=receivers))


def test_a_new_field_is_stored_and_an_older_cycle_has_its_default(monkeypatch):
    older = cycle_format.pack(cycle(MIDNIGHT_S))
    monkeypatch.setattr(cycle_format, "ReceiverStatus", Grown)
    newer = with_fields(year_db=44.125, accounts=(Account("Lden", 0.25),))
    read = cycle_format.unpack(cycle_format.pack(newer), site_version())
    assert read == newer
    assert read.status.receivers[0].accounts[0].name == "Lden"
    assert cycle_format.unpack(older, site_version()) == with_fields()


def test_a_field_takes_no_room_at_its_default_and_may_be_given_up():
    assert cycle_format.pack(with_fields()) == cycle_format.pack(cycle(MIDNIGHT_S))
    assert cycle_format.unpack(cycle_format.pack(with_fields(year_db=44)), site_version()) == cycle(
        MIDNIGHT_S
    )

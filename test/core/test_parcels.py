import os
from contextlib import closing
from itertools import count

import pytest

from gait_core.ros.parcels import Inbox, Parcels

ADDRESS = f"\0gaitloop/test/{os.getpid()}"


@pytest.fixture
def parcels():
    with closing(Parcels(ADDRESS, count().__next__)) as sender:
        yield sender


def messages_in(inbox):
    return [message for parcel in inbox.collect() for message in parcel]


def test_every_message_comes_in_order_with_its_time_even_after_its_sender_has_gone(parcels):
    messages = [(("fsr", "intent")[n % 2], n, bytes([n % 256]) * n) for n in range(400)]
    with closing(Inbox(ADDRESS)) as inbox:
        for topic, _, data in messages:
            parcels.adder(topic)(data)
        parcels.send()
        parcels.close()
        assert [messages_in(inbox), messages_in(inbox)] == [messages, []]


def test_a_recorder_that_is_late_or_held_up_loses_nothing_and_is_not_waited_for(parcels):
    def send(numbers):
        for number in numbers:
            parcels.adder("fsr")(number.to_bytes(20_000))
            parcels.send()

    send(range(3))
    with closing(Inbox(ADDRESS)) as inbox:
        send(range(3, 390))
        heard = messages_in(inbox)
        assert 3 < len(heard) < 390  # the kernel holds only so many
        for _ in range(390):
            parcels.send()
            heard += messages_in(inbox)
    assert [int.from_bytes(data) for _, _, data in heard] == list(range(390))
    send(range(3))  # nor does one that has ended stop the leg


def test_the_parcels_of_several_processes_come_oldest_first(parcels):
    with closing(Inbox(ADDRESS)) as inbox, closing(Parcels(ADDRESS, lambda: 2)) as other:
        for sender in [parcels] * 5 + [other]:
            sender.adder("fsr")(b"")
            sender.send()
        assert [sent_ns for _, sent_ns, _ in messages_in(inbox)] == [0, 1, 2, 2, 3, 4]


@pytest.mark.parametrize("suspicious", ["sender", "recorder"])
def test_nothing_passes_to_or_from_another_user(parcels, suspicious, monkeypatch):
    own = os.geteuid()
    with closing(Inbox(ADDRESS)) as inbox:
        monkeypatch.setattr(os, "geteuid", lambda: own + (suspicious == "sender"))
        parcels.adder("fsr")(b"1")
        parcels.send()
        monkeypatch.setattr(os, "geteuid", lambda: own + (suspicious == "recorder"))
        assert messages_in(inbox) == []

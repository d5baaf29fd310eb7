"""The firmware's radio against the stand-in's bad manners, and the host's stream behind it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from browox.link import events
from browox.virtual import bluetooth
from browox_firmware.link import bonds, frames, history, radio
from tests.link.rig import MANNERS, RadioRig, reading

either_manner = pytest.mark.parametrize("manner", MANNERS)


def streaming(manner, mtu=247):
    rig = RadioRig(manner)
    rig.connect(mtu)
    rig.run(3)
    return rig


def test_the_whole_table_fits_a_pico():
    rig = RadioRig(bluetooth.Pico)
    assert rig.stack.table_bytes == 435
    assert "2a19" in rig.handles  # the last one


@either_manner
@pytest.mark.parametrize("mtu", [23, 24, 185, 247, 517])
def test_everything_arrives_at_any_mtu(manner, mtu):
    rig = streaming(manner, mtu)
    rig.run(9)
    rig.assert_every_reading()
    assert rig.assert_every_sample_right_or_counted() == 0
    assert [c.state for c in rig.of(events.Checkpoint)] == [bytes(range(123)) * 3] * 2
    assert not rig.of(events.Interrupted)


def test_the_stream_goes_on_across_the_wrap_of_its_positions():
    rig = streaming(bluetooth.Pico)
    ring, outlet = rig.publisher.ring, rig.publisher.outlets[0]
    ahead = frames.POSITION_MASK + 1 - 2 * frames.RING_BYTES
    ring.state[0] += ahead
    for i in range(2):
        outlet._state[i] += ahead
    rig.run(9)
    assert ring.state[0] < ahead
    assert rig.assert_every_sample_right_or_counted() == 0


@either_manner
@pytest.mark.parametrize("mtu", [23, 247])
@pytest.mark.parametrize(("stall_s", "loses"), [(1, False), (2, None), (20, True)])
def test_a_stalled_link_keeps_its_queue_short_and_counts_its_loss(manner, mtu, stall_s, loses):
    rig = streaming(manner, mtu)
    rig.stack.hear(["subscribe", rig.handles["2a5f"], True])
    rig.carried = 0
    rig.run(stall_s)
    rig.carried = None
    rig.run(12)
    assert rig.most_queued <= (26 if mtu == 23 else 6)
    rig.assert_every_reading()
    lost = rig.assert_every_sample_right_or_counted()
    assert bool(lost) == bool(rig.of(events.Interrupted))
    assert loses in (None, bool(lost))


@either_manner
def test_readings_keep_coming_on_a_link_too_slow_for_the_samples(manner):
    rig = streaming(manner, 23)
    rig.carried = 2  # a quarter of what the stream needs
    rig.run(90)
    assert rig.of(events.Judged)[-1].reading.t_s > 93 - 10
    rig.carried = None
    rig.run(10)
    rig.assert_every_reading()
    assert rig.assert_every_sample_right_or_counted() > 0


@either_manner
def test_ten_minutes_are_sent_again_after_reconnecting_at_a_smaller_mtu(manner):
    rig = streaming(manner)
    rig.run(40)  # so that the kept readings wrap
    rig.carried = 0
    rig.run(0.5)
    rig.disconnect()
    rig.run(605.5)
    rig.carried = None
    rig.connect(23)
    rig.run(20)
    rig.assert_every_reading()
    assert sum(event.resent for event in rig.of(events.Judged)) >= 600
    assert rig.assert_every_sample_right_or_counted() >= 3 * 60_000
    assert len(rig.of(events.DeviceInfo)) == 1


def test_readings_that_the_device_has_dropped_are_named():
    rig = streaming(bluetooth.Pico)
    rig.disconnect()
    rig.run(history.KEPT_S + 10)
    rig.connect()
    rig.run(10)
    times = [event.reading.t_s for event in rig.of(events.Judged)]
    assert times == [1, 2, 3, *range(14, history.KEPT_S + 24)]
    assert "from 4 s to 13 s are lost" in rig.of(events.Notice)[0].text


@either_manner
def test_a_central_that_stops_reading_is_dropped_so_that_others_can_connect(manner):
    rig = streaming(manner)
    rig.answering = False
    rig.run(radio.PATIENCE_S + 5)
    assert rig.advertising and not rig.connected


@either_manner
@pytest.mark.parametrize("subscribed", [(), ("2a19", radio.STREAM_UUID)])
def test_a_central_that_wants_no_readings_is_dropped(manner, subscribed):
    rig = RadioRig(manner)
    rig.connect(23, greet=False)
    rig.stack.hear(["subscribe", rig.handles["2a37"], True])  # an earlier one, which a Pico keeps
    rig.run(2)
    rig.disconnect()
    rig.run(1)
    rig.connect(greet=False)
    for uuid in subscribed:
        rig.stack.hear(["subscribe", rig.handles[uuid], True])
    rig.run(radio.PATIENCE_S - 1)
    assert rig.connected
    rig.run(3)
    assert rig.advertising and not rig.connected


@either_manner
@pytest.mark.parametrize("uuid", ["2a37", "2a5f"])
def test_a_phone_may_wait_for_a_pulse_for_as_long_as_it_likes(manner, uuid, monkeypatch):
    monkeypatch.setattr("tests.link.rig.reading", lambda _: reading(4))  # which has no values
    rig = RadioRig(manner)
    rig.connect(23, greet=False)
    rig.stack.hear(["subscribe", rig.handles[uuid], True])
    rig.run(2 * radio.PATIENCE_S)
    assert rig.connected and bool(rig.notified) == (uuid == "2a5f")


@pytest.mark.parametrize("mtu", [23, 185, 247])
def test_a_lost_link_costs_a_pico_little_heap(mtu):
    rig = streaming(bluetooth.Pico, mtu)
    rig.carried = 0
    rig.run(5)
    rig.disconnect()
    assert 0 < rig.stack.leaked_bytes <= 1250


def test_a_restart_is_told_and_its_first_readings_are_fetched():
    rig = streaming(bluetooth.Esp32)
    rig.boot()
    rig.run(20)
    rig.events.clear()
    rig.connect()
    rig.run(3)
    assert rig.events[:2] == [events.Notice("The device has restarted."), rig.stream.info]
    rig.assert_every_reading()
    assert rig.assert_every_sample_right_or_counted() == 3 * 2000


def test_a_warning_is_told_once_though_each_greeting_repeats_it():
    rig = RadioRig(bluetooth.Pico)
    rig.publisher.warn("damaged settings")
    rig.connect()
    rig.run(1)
    assert rig.of(events.Notice) == [events.Notice("damaged settings")]


def test_a_late_host_learns_the_state_and_that_it_missed_the_start():
    rig = RadioRig(bluetooth.Esp32)
    rig.publisher.leds(1, 10_200, 6400, 16384)
    rig.publisher.battery(70, 3950)
    for text in ("mended", "still wrong"):
        rig.publisher.warn(text)
    rig.publisher.withdraw("mended")
    rig.run(30)
    rig.connect()
    rig.run(1)
    assert rig.events[1] == events.Interrupted()
    assert rig.of(events.Leds | events.Battery | events.Notice) == [
        events.Leds(1, 10.2, 6.4, 16384),
        events.Battery(70, 3.95),
        events.Notice("still wrong"),
    ]
    assert [event.reading.t_s for event in rig.of(events.Judged)] in ([30, 31], [31])


@either_manner
def test_a_phone_gets_what_it_subscribed_to_and_no_rate_while_there_is_none(manner):
    rig = RadioRig(manner)
    rig.connect(23, greet=False)
    rig.stack.hear(["subscribe", rig.handles["2a37"], True])
    rig.run(4)
    assert rig.notified == [(rig.handles["2a37"], bytes.fromhex("16 23 55 03"))] * 3
    assert not rig.events


@either_manner
@settings(max_examples=15)
@given(st.lists(st.binary(max_size=80), max_size=8))
def test_random_writes_change_nothing(manner, writes):
    rig = streaming(manner, 23)
    for data in writes:
        for handle in rig.handles.values():
            rig.stack.hear(["write", handle, data.hex()])
        rig.run(0.25)
    rig.run(4 - len(writes) / 4)
    rig.assert_every_reading()
    assert rig.assert_every_sample_right_or_counted() == 0


@pytest.fixture
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def secure(rig, *event):
    """Connect, ask for everything, and return whether anything came."""
    rig.events.clear()
    rig.notified.clear()
    rig.connect()
    rig.stack.hear(["subscribe", rig.handles["2a5f"], True])
    if event:
        rig.stack.hear(event)
    rig.run(4)
    heard = bool(rig.events), bool(rig.notified)
    if rig.connected:
        rig.disconnect()
    rig.run(1)
    assert heard[0] == heard[1]
    return heard[0]


def test_a_secure_device_serves_only_a_bonded_host_and_remembers_it(flash):
    rig = RadioRig(bluetooth.Esp32, secure=True)
    assert not secure(rig)
    assert not secure(rig, "paired", "owner", "11" * 16, False)
    assert secure(rig, "paired", "owner", "11" * 16, True)
    rig.boot()
    rig.run(bonds.PAIRING_S)
    stored = (flash / bonds.PATH).read_bytes()
    assert not secure(rig, "paired", "latecomer", "22" * 16, True)
    assert not secure(rig, "encrypted", "latecomer", "22" * 16)
    assert secure(rig, "encrypted", "owner", "11" * 16)
    assert (flash / bonds.PATH).read_bytes() == stored


def test_a_secure_device_asks_to_pair_only_when_the_central_has_not_begun(flash):
    rig = RadioRig(bluetooth.Esp32, secure=True)
    assert secure(rig, "paired", "owner", "11" * 16, True)
    rig.connect()
    rig.stack.hear(["encrypting"])
    rig.run(1.5)
    rig.stack.hear(["encrypted", "owner", "11" * 16])
    rig.run(5)
    assert rig.stack.pairing_requests == 0
    rig.disconnect()
    rig.run(1)
    assert not secure(rig)
    assert rig.stack.pairing_requests == 1


def test_a_bond_can_always_be_deleted_but_its_file_stays(flash):
    keys = bonds.Bonds()
    assert keys.set(2, b"owner", b"key")
    keys.second(bonds.PAIRING_S)
    assert keys.set(2, b"owner", None) and keys.get(2, 0, b"owner") is None
    keys.second(bonds.PAIRING_S + 1)
    assert bonds.Bonds().get(2, 0, None) == b"key"


@pytest.mark.parametrize("text", ["", "{", "7", '[[1, "a"]]', "[[1, 2, 3]]"])
def test_damaged_bonds_are_no_bonds(flash, text):
    (flash / bonds.PATH).write_text(text)
    assert bonds.Bonds().get(1, 0, None) is None


def test_a_pico_that_must_be_secure_stays_off_the_air(flash):
    rig = RadioRig(bluetooth.Pico, secure=True)
    assert not rig.advertising and not rig.stack.active()
    assert b"a Pico cannot" in rig.publisher.ring.data

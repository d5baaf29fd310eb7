"""The host's decoder, and the USB line, under noise."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from browox.errors import BrowoxError
from browox.link import events
from browox.link.stream import Stream
from browox_firmware.link import frames, packets
from tests.link.rig import UsbRig


def streaming():
    rig = UsbRig()
    rig.greet()
    rig.run(2)
    return rig


def test_the_port_is_silent_until_a_host_asks():
    rig = UsbRig()
    rig.reading = False
    rig.run(2)
    assert not rig.unread


def test_a_host_that_stops_reading_never_fills_the_tty_and_misses_no_reading():
    rig = streaming()
    rig.reading = False
    rig.run(60)
    assert len(rig.unread) < 4096
    rig.reading = True
    rig.run(3)
    rig.assert_every_reading()
    assert rig.assert_every_sample_right_or_counted() > 0


def test_a_lost_greeting_is_asked_for_again():
    rig = UsbRig()
    rig.run(10)
    rig.spoil = lambda data: data.replace(b"#>", b"#>lost")
    rig.greet()
    rig.run(0.25)
    rig.spoil = bytes
    rig.run(6)
    assert rig.events[0] == rig.stream.info and rig.of(events.Judged)[-1].reading.t_s == 16


def test_printed_text_and_cooked_newlines_cost_nothing():
    rig = streaming()
    rig.spoil = lambda data: b"a print\r\n>>> " + data.replace(b"\n", b"\r\n") if data else b""
    rig.run(3)
    assert rig.assert_every_sample_right_or_counted() == 0
    assert set(rig.stream.text) == {"a print"}


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_line_is_dropped_and_its_loss_counted(seed):
    chance = random.Random(seed)

    def spoil(data):
        at = chance.randrange(5 * len(data) + 1)
        return data[:at] + chance.randbytes(chance.randrange(3) * (at < len(data))) + data[at + 1 :]

    rig = streaming()
    rig.spoil = spoil
    for _ in range(40):
        rig.run(1)
        rig.stream.nudge()  # as a monitor does when nothing comes
    rig.spoil = bytes
    rig.run(6)
    rig.assert_every_reading()
    assert rig.assert_every_sample_right_or_counted() > 0


@settings(max_examples=25)
@given(st.lists(st.tuples(st.binary(max_size=300), st.binary(max_size=300)), max_size=8))
def test_random_bytes_in_either_direction_change_nothing(noises):
    rig = streaming()
    for to_device, to_host in noises:
        rig.write(to_device)
        rig.events += rig.stream.feed(to_host)
        rig.run(0.25)
    rig.run(3 - len(noises) / 4)
    rig.assert_every_reading()
    assert rig.assert_every_sample_right_or_counted() == 0


def packet(number, kind, payload, sensor=0):
    body = bytes([number, 0, kind << 4 | sensor << 2, len(payload)]) + payload
    return body + bytes(-len(body) % packets.SIZE_STEP)


def introduced():
    stream = Stream()
    info = frames.encode_info(frames.FIRST_FRAME, 2, 7, (1, 2, 3), "abcd")
    assert stream.packet(packet(0, frames.INFO, info)) == [stream.info]
    return stream


@settings(max_examples=200)
@given(
    st.lists(
        st.binary(max_size=60)
        | st.builds(
            packet, st.integers(0, 3), st.integers(1, 15), st.binary(max_size=60), st.integers(0, 3)
        ),
        max_size=8,
    )
)
def test_random_notifications_crash_nothing_and_give_nothing_out_of_range(notifications):
    stream = introduced()
    for event in [e for data in notifications for e in stream.packet(data)] + stream.finish():
        if isinstance(event, events.Samples):
            assert event.sensor < stream.info.sensors
            assert ((event.counts >= 0) & (event.counts < 2**18)).all()
        if isinstance(event, events.Judged):
            assert event.reading.reason and (event.reading.spo2 or 0) <= 100
            assert len(event.sensors) in (0, stream.info.sensors)


def test_an_unknown_kind_of_frame_is_skipped_and_a_cut_packet_is_a_loss():
    stream = introduced()
    assert stream.packet(packet(1, 15, b"from a later version")) == []
    assert stream.packet(packet(2, frames.GAP, b"", sensor=1)) == [events.Gap(1)]
    assert stream.packet(packet(3, frames.GAP, b"")[:19]) == [events.Interrupted()]


def test_another_protocol_is_named():
    with pytest.raises(BrowoxError, match=r"protocol 2 .* browox flash"):
        Stream().packet(packet(0, frames.INFO, b"\x02anything"))

import pytest
from hypothesis import given
from hypothesis import strategies as st

from browox.link.reference import protocols
from browox.signals.reference import NO_VALUE, Value

PLX = {
    "00 61 00 48 00": [Value(97, 72)],
    "1C CF F3 D4 F2 80 00 00 00 00 7D E0": [Value(97.5, 72.4)],
    "00 FF 07 48 00": [Value(None, 72)],
    "0C FF 07 FF 07 00 20 00 08 00": [NO_VALUE],
    "04 5F 00 3C 00 00 40": [NO_VALUE],  # questionable
    "08 5F 00 3C 00 00 08 00": [NO_VALUE],  # held while off the finger
    "08 4B 00 3C 00 20 00 00": [Value(75, 60)],  # low perfusion alone is no fault
    "07 5F 00 3C 00 5E 00 3D 00 60 00 3B 00 00 80": [NO_VALUE],  # status after fast and slow
    "07 5F 00 3C 00 FF 07 FF 07 FF 07 FF 07 80 00": [Value(95, 60)],
    "04 5F 00 3C 00 00": [],
    "": [],
}
STREAMS = [
    (protocols.berrymed, "85 32 05 48 61", Value(97, 72)),
    (protocols.berrymed, "85 32 45 16 4F", Value(79, 150)),
    (protocols.berrymed, "A0 32 05 48 61", NO_VALUE),  # unplugged
    (protocols.berrymed, "85 32 15 48 61", NO_VALUE),  # no finger
    (protocols.berrymed, "80 00 40 7F 7F", NO_VALUE),
    (protocols.cms50d_old, "A5 11 03 13 50", Value(80, None)),  # a falling SpO2 must get through
    (protocols.cms50d_old, "95 32 05 48 61", NO_VALUE),
    (protocols.cms50d, "01 E0 85 B2 85 C8 E1 FF FF", Value(97, 72)),
    (protocols.cms50d, "01 E8 85 B2 85 96 CF FF FF", Value(79, 150)),
    (protocols.cms50d, "01 E1 85 B2 85 C8 E1 FF FF", NO_VALUE),  # probe error
    (protocols.cms50d, "01 E8 80 80 80 FF FF FF FF", NO_VALUE),
]


@pytest.mark.parametrize(("packet", "values"), PLX.items())
def test_standard_packets(packet, values):
    assert protocols.plx(bytes.fromhex(packet)) == values


@pytest.mark.parametrize(("decoder", "frame", "value"), STREAMS)
def test_frames_are_found_from_any_start_in_pieces_of_any_size(decoder, frame, value):
    frame = bytes.fromhex(frame)
    for skipped in range(1, len(frame)):
        stream = frame[skipped:] + frame + frame[:skipped] + frame * 2
        for size in (1, 4, 20):
            feed = decoder()
            pieces = (stream[at : at + size] for at in range(0, len(stream), size))
            assert [found for piece in pieces for found in feed(piece)] == [value] * 3


@given(st.binary(max_size=60))
def test_noise_gives_no_impossible_value(noise):
    for decode in (protocols.plx, protocols.berrymed(), protocols.cms50d(), protocols.cms50d_old()):
        assert all(v.spo2 is None or 30 <= v.spo2 <= 100 for v in decode(noise))

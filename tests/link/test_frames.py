import base64
import binascii
import json
import subprocess
from array import array
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from browox.board.compiling import compile_module
from browox.interpreter import FIRMWARE_PACKAGE
from browox.link import events
from browox.link.stream import SerialStream
from browox_firmware.link import frames, lines
from tests.link.rig import reading

HERE = Path(__file__).parent
COUNTS = st.integers(0, 2**18 - 1)


def taken(ring):
    return frames.take_frames(ring.data[: ring.state[0]])[0]


@given(st.lists(st.tuples(COUNTS, COUNTS), max_size=100))
@example([(0, 2**18 - 1), (2**18 - 1, 0)] * 40)
def test_any_samples_come_back_with_their_index(samples):
    flat = [count for pair in samples for count in pair]
    ring = frames.FrameRing()
    ring.state[3] = frames.INDEX_MASK - 40
    ring.put_samples(2, array("i", flat), 0, len(samples))
    got = []
    for kind, sensor, payload in taken(ring):
        index, counts = frames.decode_samples(payload)
        assert (kind, sensor) == (frames.SAMPLES, 2)
        assert index == (frames.INDEX_MASK - 40 + len(got) // 2) & frames.INDEX_MASK
        got += counts
    assert got == flat


@pytest.mark.parametrize("t_s", [3, 4, 2**31 + 1])
def test_a_reading_comes_back_whole(t_s):
    sent = reading(t_s)
    sent.sensor_status[:] = [0, 3, 8]
    sent.sensor_quality_x100[:] = [100, 7, 0]
    out = bytearray(160)
    payload = bytes(out[: frames.encode_reading(out, sent)])
    assert vars(frames.decode_reading(payload, 3)) == vars(sent)


@given(st.text(), st.integers(1, 40))
def test_text_is_cut_between_characters(text, limit):
    cut = frames.encode_text(text, limit)
    assert text.startswith(cut.decode())
    assert min(len(text.encode()), limit - 3) <= len(cut) <= limit


@given(st.binary(min_size=1, max_size=180))
def test_a_line_is_base64_with_the_standard_crc(content):
    line = lines.new_line(lines.FROM_DEVICE, 180)
    length = lines.encode_line(line, bytearray(content + b"?" * lines.ROOM_BYTES), len(content))
    crc = binascii.crc_hqx(content, 0xFFFF).to_bytes(2, "big")
    assert line[:length] == b"#>" + base64.b64encode(content + crc) + b"\r\n"
    assert lines.decode_line(b">>> " + bytes(line[: length - 2])) == content


def test_a_request_is_a_comment_that_fits_one_write():
    request = lines.encode_request(70_000, 600)
    assert request.startswith(b"#") and request[:-1].decode().isprintable() and len(request) <= 20
    assert lines.decode_request(request[: lines.REQUEST_BYTES]) == (70_000, 600)


def test_the_stored_sample_of_protocol_1_decodes():
    got = SerialStream().feed((HERE / "protocol-1.txt").read_bytes())
    info = got[0]
    assert (info.name, info.model_id, info.curve) == ("rig", "gate-1", (104, -17, 0))
    assert events.Leds(1, 10.2, 6.4, 16384) in got
    assert events.Battery(70, 3.95) in got
    assert events.Second(1, (99_000, 99_001, 99_002), (0, 1, 2)) in got
    first = next(event.reading for event in got if isinstance(event, events.Judged))
    assert (first.t_s, first.spo2, first.pulse_bpm, first.sensor) == (1, 70.1, 35.1, 1)
    samples = next(event for event in got if isinstance(event, events.Samples))
    assert samples.counts[:2].tolist() == [[0, 150_000], [1, 150_077]]


def test_publishing_allocates_nothing_on_micropython(micropython):
    script = HERE / "locked_heap.py"
    done = subprocess.run(
        [micropython, script, FIRMWARE_PACKAGE.parent], capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr or done.stdout[-500:]
    stream = SerialStream()
    got = stream.feed(done.stdout)
    blocks = [event.counts for event in got if isinstance(event, events.Samples)]
    assert len(blocks) == 3 * 100
    assert blocks[-1].ravel().tolist() == [262_143 * (i % 3 == 0) for i in range(26)]
    assert not any(isinstance(event, events.Interrupted) for event in got)
    assert json.loads(stream.text[-1])["notifications"] > 1000


@pytest.mark.parametrize("arch", ["armv6m", "armv7emsp", "xtensawin"])
def test_the_link_compiles_for_each_board(arch):
    for source in (FIRMWARE_PACKAGE / "link").glob("*.py"):
        assert compile_module(source, arch).startswith(b"M")

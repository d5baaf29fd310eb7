import pytest
from hypothesis import given
from hypothesis import strategies as st

from browox.formats.lines import LineParser, Sample


def fed(text, columns=None):
    parser = LineParser(columns)
    return [sample for line in text.split("\n") if (sample := parser.feed(line))], parser


@pytest.mark.parametrize(
    "text",
    [
        "12:00:01.123 -> red=1, ir=2",
        " R[1] IR[2] G[0] Hz[99.5]\r",
        "IR: 2\tRed: 1\tR: 0.5",
        ">ir:2\n>ecg:7\n>red:1",
        '{"red": 1, "ir": 2}',
        "I (310) ppg: RED 1 IR 2",
        "1,2",
        "(1, 2)",
    ],
)
def test_each_form_gives_one_sample(text):
    assert fed(text)[0] == [Sample(1, 2)]


def test_bare_numbers_follow_the_columns_or_say_that_the_order_was_assumed():
    samples, parser = fed("40,2,1", "time,ir,red")
    assert (samples, parser.assumed_order) == ([Sample(1, 2)], False)
    assert fed("1,2")[1].assumed_order


def test_torn_lines_and_messages_are_counted():
    samples, parser = fed("Starting\n\n>red:12cg:5\n>red:1>ecg:5\nred=1, ir=2\n7,8")
    assert (samples, parser.skipped) == ([Sample(1, 2)], 4)


@given(st.text(alphabet="0123456789.,:=[]>e-+ redIR\t", max_size=80) | st.text())
def test_noise_does_not_disturb_the_next_line(noise):
    parser = LineParser()
    parser.feed(noise)
    assert parser.feed("red=1, ir=2") == Sample(1, 2)

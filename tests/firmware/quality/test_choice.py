from browox_firmware import reading
from browox_firmware.quality.choice import Choice, reason
from browox_firmware.quality.judge import Verdict
from browox_firmware.reading import NONE


def verdicts(*sensors):
    """Each sensor is (R, score), or None while it has no value."""
    made = [Verdict() for _ in sensors]
    for verdict, sensor in zip(made, sensors, strict=True):
        verdict.status = reading.OK if sensor else reading.MOTION
        if sensor:
            verdict.ratio_x1000, verdict.score = round(1000 * sensor[0]), sensor[1]
            verdict.pulse_x10, verdict.rate_score = 700, verdict.score
    return made


def test_the_best_is_chosen_and_a_slightly_better_one_does_not_take_over():
    choice = Choice(2)
    assert choice.choose(verdicts((0.5, 300), (0.5, 900)), []) == 1
    assert choice.choose(verdicts((0.5, 1000), (0.5, 900)), []) == 1
    assert choice.choose(verdicts((0.5, 1000), (0.5, 300)), []) == 0


def test_a_swapped_sensor_is_named_and_never_speaks_alone():
    choice = Choice(3)
    now = verdicts((0.5, 600), (2.0, 1200), (0.5, 700))
    assert choice.choose(now, []) == 2
    assert now[1].status == reading.SWAPPED
    for _ in range(300):
        assert choice.choose(verdicts(None, (2.0, 1200), None), []) == NONE


def test_a_sensor_that_disagreed_speaks_alone_again_after_a_while():
    choice = Choice(3)
    now = verdicts((0.5, 900), (0.9, 900), (0.5, 900))
    choice.choose(now, [])
    assert now[1].status == reading.DISAGREES
    chosen = [choice.choose(verdicts(None, (0.9, 900), None), []) for _ in range(31)]
    assert (chosen[0], chosen[-1]) == (NONE, 1)


def test_of_two_sure_sensors_that_disagree_the_healthier_is_not_believed():
    now = verdicts((0.5, 1400), (1.2, 800))
    assert Choice(2).choose(now, []) == NONE
    assert [verdict.status for verdict in now] == [reading.DISAGREES] * 2


def test_a_sure_sensor_outweighs_two_that_barely_passed():
    assert Choice(3).choose(verdicts((0.9, 50), (1.4, 1000), (0.9, 80)), []) == 1


def test_a_resting_sensor_votes_but_gives_no_values():
    now = verdicts((0.5, 600), (0.9, 600), (0.5, 2000))
    assert Choice(3).choose(now, [2]) == 0


def rates_only(*sensors):
    """Each sensor is (bpm, the score of its rate), or None while it has no value."""
    made = verdicts(*[sensor and (0.5, sensor[1]) for sensor in sensors])
    for verdict, sensor in zip(made, sensors, strict=True):
        if sensor:
            verdict.status, verdict.score = reading.PULSE_ONLY, -100
            verdict.pulse_x10 = 10 * sensor[0]
    return made


def test_a_sensor_with_an_spo2_comes_before_a_surer_one_with_only_a_rate():
    assert Choice(2).choose(rates_only((70, 2000)) + verdicts((0.5, 300)), []) == 1


def test_a_rate_alone_needs_most_sensors_behind_it():
    assert Choice(3).choose(rates_only((70, 600), (140, 2000), (71, 900)), []) == 2
    now = rates_only((70, 600), (140, 2000))
    assert Choice(2).choose(now, []) == NONE
    assert reason(now) == reading.DISAGREES


def test_beside_refused_sensors_an_unsure_rate_needs_a_second_one():
    now = rates_only((120, 100), None, None)
    assert (Choice(3, margin=256).choose(now, []), reason(now)) == (NONE, reading.MOTION)
    assert Choice(3, margin=256).choose(rates_only((120, 100), (122, 50), None), []) == 0
    assert Choice(3, margin=256).choose(rates_only((120, 400), None, None), []) == 0

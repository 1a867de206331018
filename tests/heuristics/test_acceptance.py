"""Each rule by itself, on moves whose right decisions were worked out by hand."""

import pytest

import thinfaust as tf


def rule(heuristic, first_lev=1000.0):
    """On ten trees, so that the default patience is 16 moves."""
    return heuristic._acceptance(10, first_lev)


def refuse(rule, moves):
    for _ in range(moves):
        assert not rule.accepts(1000, -1e9, 1000, 0.5)


def test_annealing_takes_a_loss_with_the_stated_probability():
    for uniform, taken in ((0.24, True), (0.26, False)):
        annealing = rule(tf.SimulatedAnnealing(start_probability=0.5))
        assert not annealing.accepts(990, 989.999, 990, 0.0), "never before a first accepted move"
        assert annealing.accepts(990, 1000, 990, 0.99)
        assert annealing.accepts(1000, 980, 1000, uniform) == taken  # 0.5 ** (20 / 10)
        assert annealing.mean_change == pytest.approx(11 if taken else 10)


def test_annealing_cools_and_reheats():
    annealing = rule(tf.SimulatedAnnealing())
    refuse(annealing, 15)
    assert annealing.probability == 0
    refuse(annealing, 1)
    assert annealing.probability == 0.33
    refuse(annealing, 4)
    assert annealing.probability == pytest.approx(0.33 * 0.7)
    refuse(annealing, 12)
    assert annealing.probability == pytest.approx(0.33 * 0.7**2 + 0.33)


def test_only_a_new_best_puts_off_annealings_reheat():
    for best, probability in ((1000, 0), (2000, 0.33)):
        annealing = rule(tf.SimulatedAnnealing())
        refuse(annealing, 14)
        annealing.accepts(1000, 1001, best, 0.5)
        refuse(annealing, 1)
        assert annealing.probability == probability


@pytest.mark.parametrize("best", [1000, -1000])
def test_record_to_record_reheats_and_measures_from_the_best(best):
    travel = rule(tf.RecordToRecord())
    for _ in range(16):
        assert not travel.accepts(best, best - 1, best, 0)
    assert travel.deviation == 7.5
    assert travel.accepts(best, best - 7, best, 0)
    assert travel.deviation == 7.5 * 0.75
    assert not travel.accepts(best - 7, best - 7.1, best, 0)
    assert travel.accepts(best - 7, best - 6.9, best, 0), "an improvement is always taken"


@pytest.mark.parametrize("current", [1000, -1000])
def test_threshold_accepting_has_three_stages(current):
    def taken(loss):
        thresholds = rule(tf.ThresholdAccepting())
        return [thresholds.accepts(current, current - loss, current, 0) for _ in range(215)]

    assert taken(0.9) == taken(0) == [False] * 115 + [True] * 25 + [False] * 75
    assert not any(taken(1.1))


def test_a_warm_threshold_falls_and_reheats_repeat():
    heuristic = tf.ThresholdAccepting(
        moves_per_tree=2,
        first_stage_share=0.5,
        start_threshold=0.01,
        reheats=2,
        reheat=0.01,
        reheat_moves=1,
    )
    thresholds = rule(heuristic)
    taken = "".join("x" if thresholds.accepts(1000, 993.5, 1000, 0) else "." for _ in range(22))
    assert taken == "xxxx......" + "x....." * 2


@pytest.mark.parametrize(("first", "water"), [(1000, 1250), (-1000, -750)])
def test_the_deluge_rises_and_drops(first, water):
    deluge = rule(tf.GreatDeluge(), first)
    assert deluge.water == water
    refuse(deluge, 15)
    assert deluge.water == pytest.approx(water + 15 * 500 / 190)
    refuse(deluge, 1)
    assert deluge.water == pytest.approx(996.7)
    assert deluge.accepts(1000, 997, 1000, 0)
    assert not deluge.accepts(1000, 997, 1000, 0), "the water has risen past it"

"""The benchmark's arithmetic. test/system/test_deployment.py runs its processes."""

from types import SimpleNamespace

import pytest

from bringup.bench import empty_loop, running
from bringup.bench.measuring import Measured
from bringup.cli.bench import _print_result


def run(latency_ms, count=100):
    latencies_s = [latency_ms / 1000] * count
    return Measured(0, 1, latency_ms / 10, 0.1, 200, 100, 100, latencies_s, [], [0.007])


def test_each_stack_is_compared_with_the_chain_that_ran_next_to_it(monkeypatch, capsys):
    order, chains_ms = [], iter([2, 1, 4, 1, 10, 1])

    def chain(seconds):
        order.append(("chain", seconds))
        return run(next(chains_ms))

    def stack(profile, composed, seconds, overrides, outside_s=0):
        order.append((profile, seconds))
        return run({"knee": 1, "ankle": 2}[profile] * (1 if composed else 3), 100 - len(overrides))

    monkeypatch.setattr(running, "measure_bare_chain", chain)
    monkeypatch.setattr(running, "measure_stack", stack)
    monkeypatch.setattr(running, "empty_missed_share", lambda *_: 0.0095)
    monkeypatch.setattr(running, "stage_costs", dict)
    monkeypatch.setattr(running, "analysis_speed", dict)
    result = running.run_bench(12)
    assert order == [(name, 4) for name in ["knee", "chain", "ankle"] * 2 + ["knee"]] * 3
    for key in ("composed_median_ratio", "composed_p99_ratio", "composed_cpu_ratio"):
        assert [result[key], *result["spread"][key]] == pytest.approx([0.5, 0.2, 1])
    assert result["processes_median_ratio"] == result["processes_p99_ratio"] == pytest.approx(6)
    assert result["missed_share_500hz"] == pytest.approx(0.01)
    assert result["outside_subscriber"]["median_ms"] == pytest.approx(7)
    assert result["warnings"] == []
    _print_result(result)
    printed = " ".join(capsys.readouterr().out.split())
    assert "Composed, CPU 0.50 0.20 to 1.00" in printed
    assert "nothing misses 0.95% of its turns" in printed
    assert not {"aim", "aims", "met", "≤", "≥"} & set(printed.split())
    monkeypatch.setattr(running, "measure_bare_chain", lambda _: run(40, count=80))
    assert "too busy" in running.run_bench(1)["warnings"][0]


@pytest.mark.parametrize(("late_s", "missed"), [(0.0019, 0), (0.0021, 1), (0.021, 10)])
def test_an_empty_loop_misses_the_turns_that_it_sleeps_through(monkeypatch, late_s, missed):
    clock, lateness_s = SimpleNamespace(ns=123), iter([0, 0, late_s])

    def sleep(seconds):
        clock.ns += round(1e9 * (seconds + next(lateness_s, 0)))

    fake = SimpleNamespace(monotonic_ns=lambda: clock.ns, sleep=sleep)
    monkeypatch.setattr(empty_loop, "time", fake)
    assert empty_loop.missed_share(500, 1) == pytest.approx(missed / 500)

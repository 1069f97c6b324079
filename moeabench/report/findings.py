"""The sentences with which the page opens. They claim a difference only where the corrected test finds one."""

import math
from collections.abc import Mapping, Sequence

from moeabench.measures.indicators import INDICATORS
from moeabench.report.layout import Layout
from moeabench.report.statistics.growth import Growth
from moeabench.report.statistics.indicator_tests import IndicatorTest, Ranking
from moeabench.report.statistics.inference import ALPHA, Comparison, is_significant
from moeabench.report.statistics.quality import END, Scores
from moeabench.report.statistics.summary import Sample
from moeabench.report.tables.table import show_ratio
from moeabench.results import show_value

_MOST = 4


def listed(parts: Sequence[str], rest: str = "more in the tables") -> str:
    return "; ".join(parts[:_MOST]) + f"; {len(parts) - _MOST:,} {rest}" * (len(parts) > _MOST)


def on_runtimes(samples: Sequence[Sample], comparisons: Sequence[Comparison], layout: Layout) -> str:
    """`samples` are those of one problem instance, the baseline first."""
    first = samples[0]
    text = f"On {layout.instance(first.setting)}, {layout.variant(first.setting)} {_needs(first)}."
    rivals = sorted((c for c in comparisons if c.baseline is first), key=lambda c: -(c.speedup or 0))
    verdicts = [f"{layout.variant(c.rival.setting)} {_against(c)}" for c in rivals]
    return f"{text} Against that, {listed(verdicts)}." if verdicts else text


def _needs(sample: Sample) -> str:
    median, runs = sample.quantile(0.5), len(sample.rows)
    if median and median.exact and math.isfinite(median.value):
        return f"needs {median} evaluations" + f" in the median of {runs:,} runs" * (runs > 1)
    return f"succeeds in {len(sample.runtimes):,} of {runs:,} run{'s' * (runs > 1)}"


def _against(c: Comparison) -> str:
    if c.p_holm is None or c.speedup is None:
        return _needs(c.rival)
    if c.too_few:
        return f"has too few runs to tell (speed-up {show_ratio(c.speedup)}, corrected p {show_ratio(c.p_holm)})"
    if not is_significant(c.p_holm) or c.effect is None or (c.effect > 0.5) != (c.speedup > 1):
        return f"shows no clear difference (speed-up {show_ratio(c.speedup)}, corrected p {show_ratio(c.p_holm)})"
    ends = sorted(end if c.speedup > 1 else 1 / end if end else math.inf for end in c.interval or ())
    interval = f" ({' to '.join(map(show_ratio, ends))})" if ends else ""
    factor, way = (c.speedup, "as fast") if c.speedup > 1 else (1 / c.speedup, "as slow")
    return f"is {show_ratio(factor)} times {way}{' by ERT' * bool(c.baseline.misses or c.rival.misses)}{interval}"


def on_final_values(scores: Sequence[Scores], name: str, tests: Sequence[IndicatorTest], layout: Layout) -> list[str]:
    """Of the indicator or measure with this name. `scores` are those of one problem instance."""
    final = [own for own in scores if (own.indicator, own.at) == (name, END)]
    if not final:
        return []
    first, verdicts, sign = final[0], [], -1 if final[0].maximised else 1
    for c in sorted((c for c in tests if c.baseline is first), key=lambda c: sign * c.rival.quantile(0.5)):
        verdict = "better" if c.effect > 0.5 else "worse"
        if name != "hypervolume":  # more of a recorded value need not be better
            verdict = "higher" if (c.effect > 0.5) == first.maximised else "lower"
        if not is_significant(c.p_holm):
            verdict = "too few runs to tell" if c.too_few else "no clear difference"
        rival = layout.variant(c.rival.sample.setting)
        verdicts.append(f"{rival} {show_value(c.rival.quantile(0.5))} ({verdict}, A {c.effect:.2f})")
    setting = first.sample.setting
    text = f"On {layout.instance(setting)}, {layout.variant(setting)} ends with a median {name} of "
    return [f"{text}{show_value(first.quantile(0.5))}{f'; {listed(verdicts)}' * bool(verdicts)}."]


def on_ranks(rankings: Sequence[Ranking]) -> list[str]:
    return [
        f"Mean ranks by final {own.indicator} over {own.instances:,} instances: "
        + listed([f"{name} {rank:.2f}" for name, rank in sorted(own.mean_ranks.items(), key=lambda pair: pair[1])])
        + f". {_friedmans_verdict(own)} (p {show_ratio(own.p_value)})."
        for own in rankings
        if own.at == END and (own.indicator == "hypervolume" or own.indicator not in INDICATORS)
    ]


def _friedmans_verdict(ranking: Ranking) -> str:
    if not is_significant(ranking.least_p):
        return "These are too few instances for any outcome of Friedman's test to be significant"
    return f"Friedman's test finds {'a' if is_significant(ranking.p_value) else 'no clear'} difference"


def on_too_few_runs(tests: Sequence[Comparison | IndicatorTest]) -> list[str]:
    if not (count := sum(test.too_few for test in tests)):
        return []
    which = "the comparison" if len(tests) == 1 else f"{count:,} of the {len(tests):,} comparisons"
    return [
        f"In {which}, the runs are too few for any outcome to be significant at {ALPHA:.0%}"
        + " after Holm's correction" * (len(tests) > 1)
        + ". Add seeds with `extend`."
    ]


def on_growth(title: str, key: str, fits: Mapping[str, Growth]) -> str:
    parts = []
    for line, growth in fits.items():
        interval = " ({:.2f} to {:.2f})".format(*growth.interval) if growth.interval else ""
        parts.append(f"{line} {growth.note}" if growth.exponent is None else f"{line} {growth.exponent:.2f}{interval}")
    return f"Fitted exponent of the median runtime in {key}{f', on {title}' * bool(title)}: {listed(parts)}."


def on_misses(samples: Sequence[Sample]) -> list[str]:
    missed = sum(sample.misses.total() for sample in samples)
    total, settings = sum(len(sample.rows) for sample in samples), sum(bool(sample.misses) for sample in samples)
    text = f"{missed:,} of {total:,} runs, in {settings:,} setting{'s' * (settings > 1)}, ended without a runtime."
    return [text] if missed else []

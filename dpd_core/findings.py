"""Warnings and notes, as data. docs/findings.md says what each code means."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import Any, Literal, Self

from dpd_core.phrases import Message, Phrase, Term, setting

# Programs test for these, so none is ever renamed or given another meaning.
Code = Literal[
    # A file or a download
    "layout", "sheet_chosen", "damaged_text", "rows_skipped", "rows_lost", "missing_values", "column_guessed",
    "other_series", "values_converted", "dates_converted", "dates_swapped", "unreadable_dates", "undated",
    "rows_reordered", "repeated_dates", "shortened", "resampled", "realized_variance", "measure_mended",
    "measure_set_aside", "range_realigned", "unfinished_period", "yahoo_bars", "saved_copy", "unit_repaired",
    "series_left_out", "own",
    # A series
    "nonpositive_prices", "long_gaps", "split_sized", "extreme_jump", "undone_jump", "stale_prices", "stale_dropped",
    "looks_like_prices", "looks_too_large", "looks_decimal", "doubtful_index", "short_series", "settled", "what_if",
    "regressor_timing", "regressor_carried", "regressor_starts_late", "regressor_units", "uneven_periods",
    "print_mended",
    # A fit
    "no_effect", "missing_measure", "other_measure", "gamma_fallback", "variance_floor", "path_too_high",
    "path_too_low", "extreme_shape", "prior_outweighs_data", "prior_rules_beta", "prior_rules_omega", "start_matters",
    "second_mode", "not_converged", "on_boundary", "flat_objective", "calibration_failed", "calibration_approximate",
    "normal_persistence", "other_objective", "loo_not_valid",
    # A forecast or a backtest
    "open_question", "wild_day_in_recursion", "clipped_es", "autocorrelation", "drift", "calendar_factor",
    "regressors_ahead", "thin_tail_sample", "no_mean", "figures_left_blank", "figures_rough", "explosive_paths",
    "short_window", "short_test", "robust_var_too_low", "var_too_low", "no_change",
    # A VaR made elsewhere
    "matched_by_position", "matched_by_day", "periods_left_out", "var_dated_early", "var_size", "var_not_positive",
    "es_below_var",
    # Positions and portfolios
    "positions_read", "unsized_positions", "valuation", "no_series", "foreign_cash", "currency", "not_converted",
    "rates_end", "exposure", "implausible_exposure", "aligned", "dates_dropped", "prices_carried", "frozen_prices",
    "dates_shifted", "dated_apart", "lagged_holding", "prices_stop", "prices_start_late", "prices_missing",
    "method", "more_warnings", "weights_edited", "small_shocks", "small_returns", "positions_disagree",
    "positions_doubtful", "unknown_side", "prices_disagree", "taken_for_cash", "options_left_out", "rates_missing",
    # A command
    "no_checkpoint",
]  # fmt: skip
_PHRASES = ("cause", "remedy")


class Finding(Message):
    """A warning or a note. As a `str` it is its subject, its cause and its remedy, in that order.

    Attributes:
        code: What kind it is. Codes stay the same from release to release, where the words may not.
        subject: The series, forecaster or γ that it is about, if the result has several. Otherwise empty.
        cause: What was found.
        remedy: What to do. Empty for a note that asks nothing of you.
        change: The options that would apply the remedy, if any would.
        action: Internal: that change in a few words, for a button.
        day: Internal: the day that it is about, if there is one.
    """

    code: Code
    subject: str
    action: str
    day: str

    def __new__(
        cls,
        code: Code,
        cause: str,
        remedy: str = "",
        *,
        subject: str = "",
        action: str = "",
        day: str = "",
    ) -> Self:
        finding = super().__new__(cls, Phrase(f"{subject}: " if subject else "", cause), remedy)
        finding.code = code
        finding.subject = subject
        finding.cause = Phrase(cause)
        finding.action = action
        finding.day = day
        return finding

    @property
    def change(self) -> dict[str, Any]:
        terms = (part for part in self.remedy.parts if isinstance(part, Term))
        return {term.option: term.value for term in terms if term.value is not None}

    @property
    def statement(self) -> Phrase:
        """Internal: all but the remedy."""
        return f"{self.subject}: " + self.cause if self.subject else self.cause

    def about(self, subject: str) -> "Finding":
        """Internal: the same of one series or forecaster among several.

        Args:
            subject: Its name. Any subject that it had becomes a part of the cause.
        """
        return Finding(self.code, self.statement, self.remedy, subject=subject, action=self.action, day=self.day)


def advice(code: Code, cause: str, action: str, option: str, value: Any, rest: str = ".") -> Finding:
    """A finding that one setting would answer. `rest` ends the sentence that names it."""
    return Finding(code, cause, setting(option, value) + rest, action=action)


def as_findings(texts: Iterable[str]) -> tuple[Finding, ...]:
    """A caller's own words get the code "own"."""
    return tuple(text if isinstance(text, Finding) else Finding("own", text) for text in texts)


def pooled(groups: Iterable[Sequence[Finding]]) -> list[Finding]:
    """Those of several fits, each once. An option had no effect only if it had none on any of them."""
    groups = list(groups)
    distinct = dict.fromkeys(finding for group in groups for finding in group)
    return [one for one in distinct if one.code != "no_effect" or all(one in group for group in groups)]


def as_records(
    warnings: Sequence[Finding], notes: Sequence[Finding] = (), spell: Callable[[Phrase], str] = str
) -> list[dict[str, Any]]:
    """For JSON. `spell` words a cause or a remedy."""
    kinds = dict.fromkeys(warnings, "warning")
    kinds |= {note: "note" for note in notes if note not in kinds}
    return [
        {"code": one.code, "kind": kind, "subject": one.subject, "cause": spell(one.cause), "remedy": spell(one.remedy)}
        for one, kind in kinds.items()
    ]


def to_stored(finding: Finding) -> dict[str, Any]:
    """For a checkpoint or a workspace, with the terms that its words would lose."""
    entry = {name: getattr(finding, name) for name in ("code", "subject", "action", "day")}
    for name in _PHRASES:
        entry[name] = [asdict(part) if isinstance(part, Term) else part for part in getattr(finding, name).parts]
    return entry


def from_stored(entry: dict[str, Any]) -> Finding:
    entry = dict(entry)
    for name in _PHRASES:
        entry[name] = Phrase(*(Term(**part) if isinstance(part, dict) else part for part in entry[name]))
    return Finding(**entry)

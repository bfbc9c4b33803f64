"""What the lessons say, against what they draw and against other computations, at every setting of their controls."""

import re

import numpy as np
import pytest
from arch import arch_model
from scipy import optimize, stats

import dpd_core as dpd
from dpd_core.course import common, contents
from dpd_core.course.lessons import wild_day
from dpd_core.study import remedies
from dpd_core.study.simulation import Design
from tests.course import numbers_in, packed_lessons, played

RIVALS = {"Ordinary": "the ordinary fit", "Student-t": "the t", "Winsorised": "winsorising", "Deleted": "deleting"}


def drawn_as(value):
    """A figure in words is rounded to a tenth, and a curve to a two-thousandth of its height."""
    return pytest.approx(value, abs=0.051, rel=0.003)


@pytest.mark.parametrize("number", contents.TITLES)
def test_every_setting_has_its_words_and_its_marks_are_on_the_chart(number):
    lesson = played(number)
    for frame in lesson:
        said = " ".join([frame.sentence, *frame.figures.values()])
        assert frame.sentence.endswith(".") and not re.search(r"\b(nan|inf|None)\b", said), frame.setting
    # Lesson 3's likelihood leaves its charts, which is the point, and lesson 7's first panel has a range a series.
    panels = {2: ["errors"], 4: ["trial"], 5: ["errors", "efficiency"], 7: ["counts"]}.get(number, [])
    for panel in panels:
        low, high = lesson.axis_range(panel)
        assert all(low < height < high for frame in lesson for height in frame.marks(panel))


@pytest.mark.parametrize("number", contents.TITLES)
def test_every_control_changes_the_picture(number):
    lesson = played(number)
    for name, stops in lesson.stops.items():
        pictures = [str(lesson.at(**{name: stop}).packed["traces"]) for stop in stops]
        assert len(set(pictures)) == len(stops), name


def test_garch_paths_obey_the_formula_and_fade_as_said():
    lesson = played(1)
    opening = lesson.at()
    shocks = opening.drawn("path", "Return")[1] / opening.drawn("path", "±2σ", "band")[1][:250] * -2
    for frame in lesson:
        omega, alpha, beta = frame.setting.values()
        persistence = round(alpha + beta, 6)
        if persistence >= 1:
            assert "no long-run level" in frame.sentence and ("grows" in frame.sentence) == (persistence > 1)
            continue
        returns = frame.drawn("path", "Return")[1]
        volatility = frame.drawn("path", "±2σ", "band")[1][:250] / -2
        rounding = volatility.max() / 100
        np.testing.assert_allclose(returns, volatility * shocks, atol=2 * rounding)
        following = np.sqrt(omega + alpha * returns**2 + beta * volatility**2)
        np.testing.assert_allclose(volatility[1:], following[:-1], atol=rounding)
        assert 0.93 < np.mean(abs(returns) <= 2 * volatility) < 0.97

        long_run = numbers_in(frame.sentence)[-1]
        assert long_run**2 == pytest.approx(omega + persistence * long_run**2, rel=0.01 * (1 - persistence))
        if not alpha:
            assert volatility == pytest.approx(long_run, rel=0.01)
            continue
        half_life = numbers_in(frame.sentence)[0]
        assert persistence ** (half_life + 0.051) < 0.5 < persistence ** (half_life - 0.051)
        effect = frame.drawn("fading", "Expected effect")[1]
        assert effect[:2] == pytest.approx([alpha, alpha * persistence], abs=1e-3)


def test_a_larger_alpha_keeps_the_level_and_makes_the_path_spiky():
    calm, spiky = played(1).at(alpha=0.05, beta=0.85), played(1).at(alpha=0.3, beta=0.6)
    assert calm.figures["Long-run volatility"] == spiky.figures["Long-run volatility"]
    jumps = [np.diff(one.drawn("path", "±2σ", "band")[1][:250]).std() for one in (calm, spiky)]
    assert jumps[1] > 3 * jumps[0]


def test_one_wild_day_is_told_as_it_is_drawn():
    lesson = played(2)
    for frame in lesson:
        size, gamma, _ = frame.setting.values()
        ordinary, robust = frame.marked("errors", "Ordinary"), frame.marked("errors", "Robust")
        said = numbers_in(frame.sentence)
        assert said[:2] == [size, drawn_as(ordinary)]
        if gamma:
            assert said[2] == drawn_as(robust)
        else:
            assert "the same fit" in frame.sentence and robust == pytest.approx(ordinary)
            assert frame.figures["Robust: ω, α, β"] == frame.figures["Ordinary: ω, α, β"]
        if gamma and size >= 15:
            assert robust < ordinary, frame.setting
            after = [
                lesson.at(size=size, gamma=gamma, bounded=one).drawn("paths", "Robust")[1] for one in (True, False)
            ]
            assert after[0].max() < after[1].max() / 2, frame.setting


def test_the_wild_days_fits_are_the_librarys_and_go_wrong_before_the_day_too():
    lesson = played(2)
    for name, gamma in (("Ordinary", 0), ("Robust", 0.2)):
        fit = dpd.fit(wild_day.with_wild_day(30), gamma, preset="paper", draws=2000)
        shown = numbers_in(lesson.at(size=30).figures[f"{name}: ω, α, β"])
        assert (abs(fit.summary["mean"] - shown) < 0.005 + 0.15 * fit.summary["sd"]).all()
    for name, least, most in (("Ordinary", 0.2, np.inf), ("Robust", 0, 0.05)):
        mild, wild = (lesson.at(size=size).drawn("paths", name)[1][:70] for size in (1, 30))
        assert least < np.mean(abs(wild / mild - 1)) < most


def test_bounded_news_is_late_when_a_jump_is_real():
    returns = dpd.load_sample("sp500").returns
    before, week = returns["2008":"2011-08-04"], returns["2011-08-05":].iloc[:5]  # The sell-off's first day, and after.
    bounded, full = (dpd.fit(before, 0.2, bounded=one, engine="importance") for one in (True, False))
    forecasts = [dpd.forecast(fit, 1)["volatility"].item() for fit in (bounded, full)]
    assert forecasts[0] < forecasts[1] < np.sqrt(np.mean(week**2))


def test_the_losses_are_scipys_and_only_the_dpds_is_capped():
    for frame in played(3):
        z, gamma, nu = frame.setting.values()
        student = stats.t(nu, scale=np.sqrt((nu - 2) / nu))
        likelihood = stats.norm.logpdf(0) - stats.norm.logpdf(z)
        weight = (stats.norm.pdf(z) / stats.norm.pdf(0)) ** gamma
        costs = [likelihood, student.logpdf(0) - student.logpdf(z), (1 - weight) / gamma if gamma else likelihood]
        said = numbers_in(frame.sentence)
        assert said[:4] == [z, *map(drawn_as, costs)]
        assert [frame.marked("loss", name) for name in ("Likelihood", "Student-t", "DPD")] == pytest.approx(costs, 1e-3)
        assert numbers_in(frame.figures["The DPD's weight on the day"]) == [pytest.approx(100 * weight, abs=0.51)]

        pulls = frame.drawn("pull", "Student-t")[1]
        assert (np.diff(pulls) >= 0).all() and pulls[-1] < nu
        pulls = frame.drawn("pull", "DPD")[1]
        if gamma:
            assert frame.drawn("loss", "DPD")[1].max() < said[-1] + 0.051
            assert pulls[-1] < 0.6 * pulls.max()
        else:
            assert "the DPD is the likelihood" in frame.sentence
            assert (pulls == frame.drawn("pull", "Likelihood")[1]).all()


def test_every_remedy_mends_the_franc_and_they_part_after_the_jump():
    returns = common.sample("eurchf").iloc[:-250]
    peer = arch_model(returns.drop(returns.abs().idxmax()), mean="Zero", rescale=True).fit(disp="off").params
    lesson = played(4)
    for frame in lesson:
        for name in (*RIVALS, "DPD"):
            alpha, beta = numbers_in(frame.figures[f"{name}: α, β"])
            if name == "Ordinary" or (name == "DPD" and not frame.setting["gamma"]):
                assert alpha == 0
            else:
                assert (alpha, beta) == pytest.approx((peer["alpha[1]"], peer["beta[1]"]), abs=0.05), frame.setting

    fortnight = {name: lesson.at().drawn("franc", name)[1][11:21].mean() for name in (*RIVALS, "DPD")}
    came = np.sqrt((returns["2015-01-16":].iloc[:10] ** 2).mean())
    assert max(fortnight["Winsorised"], fortnight["Deleted"]) < came / 2
    assert min(fortnight["DPD"], fortnight["Student-t"]) > came * 2
    assert f"says {fortnight['DPD']:.1f}% a day and deleting {fortnight['Deleted']:.1f}%" in lesson.text
    assert f"where {came:.1f}% came" in lesson.text


def test_the_dpd_is_held_against_its_best_rival_and_does_not_always_win():
    verdicts = set()
    for frame in played(4):
        rivals = {words: frame.marked("trial", name) for name, words in RIVALS.items()}
        own, best = frame.marked("trial", "DPD"), min(rivals.values())
        figure, named = re.search(r"([\d.]+)% by ([a-z ]+)\.$", frame.sentence).groups()
        assert rivals[named] == best == drawn_as(float(figure))
        if not frame.setting["gamma"]:
            assert "the DPD is the ordinary fit" in frame.sentence and own == rivals["the ordinary fit"]
            continue
        figure, verdict = re.search(r"\(([\d.]+)%\) is (\w+)", frame.sentence).groups()
        assert own == drawn_as(float(figure))
        assert {"below": own < best, "above": own > best, "level": abs(own / best - 1) < 0.2}[verdict], frame.setting
        verdicts.add(verdict)
    assert verdicts == {"below", "level", "above"}


@pytest.mark.parametrize("share", [0.0, 0.03])
def test_the_trials_quick_search_gives_the_thorough_ones_errors(share):
    design = Design(common.THETA, common.TRIAL_RETURNS, share)
    quick = remedies.trial(design).iloc[:6]
    thorough = []
    for replication in quick.index:
        path = design.path(0, replication)
        fits = remedies.estimates(path["return"].to_numpy()).values()
        thorough.append([100 * np.mean(abs(fit.volatility / path["volatility"] - 1)) for fit in fits])
    np.testing.assert_allclose(quick.mean(), np.mean(thorough, axis=0), rtol=0.1)


def test_the_price_is_told_as_it_is_drawn_and_too_much_costs_less_than_too_little():
    lesson = played(5)
    for frame in lesson:
        gamma, share = frame.setting.values()
        uninsured = lesson.at(gamma=0.0, share=share)
        clean, wild = (
            [one.marked("errors", name) for one in (uninsured, frame)] for name in ("Clean", "With wild days")
        )
        expected = [gamma, *clean, *wild, 100 * share] if gamma else [0, clean[0], wild[0], 100 * share]
        assert numbers_in(frame.sentence) == [drawn_as(one) for one in expected]
        assert numbers_in(frame.figures["Efficiency on clean data"]) == [round(frame.marked("efficiency", "Robust"))]

    bests = []
    for share in lesson.stops["share"]:
        errors = [
            lesson.at(gamma=gamma, share=share).marked("errors", "With wild days") for gamma in lesson.stops["gamma"]
        ]
        bests.append(lesson.stops["gamma"][np.argmin(errors)])
        assert float(lesson.at(share=share).figures["Best γ for these wild days"]) == bests[-1]
        assert min(errors) < errors[-1] < errors[0] / 2
    assert bests == sorted(bests) and 0.2 <= bests[0] < bests[-1]
    clean = [lesson.at(gamma=gamma).marked("errors", "Clean") for gamma in (0.0, 0.2, 1.0)]
    premiums = np.array(clean[1:]) - clean[0]
    assert abs(premiums[0]) < 0.2 * premiums[1]  # Less than in proportion to γ.


def moments(curve):
    x, density = curve
    mean = np.average(x, weights=density)
    return mean, np.sqrt(np.average((x - mean) ** 2, weights=density))


def distance(frame, name):
    """The share of the robust posterior that another curve does not have."""
    grid = np.linspace(-0.5, 1.5, 2001)
    own, other = (np.interp(grid, *frame.drawn("density", one), left=0, right=0) for one in ("Robust", name))
    return np.trapezoid(abs(own - other), grid) / 2


def test_the_posterior_is_told_as_it_is_drawn():
    lesson = played(6)
    for frame in lesson:
        mean, sd = map(float, re.search(r"(0\.\d+) ± (0\.\d+)", frame.sentence).groups())
        assert moments(frame.drawn("density", "Robust")) == pytest.approx((mean, sd), abs=0.02), frame.setting
        assert frame.drawn("density", "Robust")[1].max() < lesson.axis_range("density")[1]
        assert (frame.drawn("density", "Normal limit") is None) == ("too weak" in frame.sentence)
        assert ("the EDPE is the EOPE" in frame.sentence) == (distance(frame, "Ordinary") == 0)
        for name in ("Plain", "Calibrated"):
            lower, upper, _ = frame.drawn("intervals", name)[0].reshape(-1, 3).T
            # An end that lies on the truth is drawn to within a step either side of it.
            fewest, most = (np.sum((lower - step <= 0.2) & (upper + step >= 0.2)) for step in (-5e-4, 5e-4))
            assert fewest <= numbers_in(frame.figures[f"{name}: hold the truth"])[0] <= most
            assert float(frame.figures[f"{name}: mean width"]) == pytest.approx(np.mean(upper - lower), abs=0.006)
            assert upper.max() < lesson.axis_range("intervals", "xaxis")[1]


def test_the_posterior_reaches_both_limits_and_is_too_wide_until_calibrated():
    lesson = played(6)
    lengths, gammas, samples = lesson.stops.values()

    def mean_distance(name, **setting):
        frames = [lesson.at(sample=sample, **setting) for sample in samples]
        return np.mean([distance(frame, name) for frame in frames if frame.drawn("density", name)])

    for n in lengths:
        gaps = [mean_distance("Ordinary", n=n, gamma=gamma) for gamma in gammas]
        assert gaps == sorted(gaps) and gaps[1] < 0.1, n
    for gamma in gammas:
        first, last = (mean_distance("Normal limit", n=n, gamma=gamma) for n in (lengths[0], lengths[-1]))
        assert last < first, gamma

    at_one = [lesson.at(n=n, gamma=1.0).figures for n in lengths]
    assert sum(numbers_in(one["Plain: hold the truth"])[0] for one in at_one) > 0.97 * len(lengths) * len(samples)
    assert all(float(one["Calibrated: mean width"]) < float(one["Plain: mean width"]) for one in at_one)


def test_the_posterior_is_nutpies():
    returns = Design(common.THETA, 4000, 0.0).path(0)["return"].iloc[:1000]
    frame = played(6).at(gamma=0.5)
    for name, calibrate in (("Plain", False), ("Calibrated", True)):
        draws = dpd.fit(returns, 0.5, preset="paper", calibrate=calibrate, draws=4000).thetas[:, 1]
        shown = frame.drawn("intervals", name)[0][:2]
        assert shown == pytest.approx(np.quantile(draws, [0.025, 0.975]), abs=0.25 * draws.std())


def test_violations_are_counted_from_the_chart_and_judged_by_kupiecs_formula():
    for frame in played(7):
        chance = 1 - frame.setting["level"]
        returns = frame.drawn("days", "Return")[1][1::3]
        verdicts = frame.sentence.split(", and ")
        if "goes for the robust one too" in frame.sentence:
            verdicts[1] = verdicts[0]
        assert float(frame.figures["Violations expected in 250 days"]) == pytest.approx(250 * chance)
        for name, verdict in zip(("Ordinary", "Robust"), verdicts, strict=True):
            count, p_value = numbers_in(frame.figures[f"{name}, and Kupiec's p"])
            margins = returns - frame.drawn("days", name)[1]
            assert np.sum(margins < -0.005) <= count <= np.sum(margins < 0.005)
            assert len(frame.drawn("days", name, "dots")[0]) == count
            ratio = 2 * (stats.binom.logpmf(count, 250, count / 250) - stats.binom.logpmf(count, 250, chance))
            assert p_value == pytest.approx(max(stats.chi2.sf(ratio, 1), 0.001), abs=6e-4)
            if "is the same" in verdict:
                assert not frame.setting["gamma"] and len(set(list(frame.figures.values())[1:])) == 1
            elif "longer test" in verdict:
                assert 250 * chance < 5
            else:
                failure = "too often" if count > 250 * chance else "too cautious"
                assert ("held" if p_value >= 0.05 else failure) in verdict, frame.setting
        accepted = frame.drawn("counts", "Kupiec accepts", "band")[1]
        assert (accepted.min() < count < accepted.max()) == (p_value >= 0.05)


def test_robustness_mends_the_francs_var_and_spoils_the_indexs():
    def violations(**setting):
        return round(played(7).at(**setting).marked("counts", "Robust"))

    test = dpd.backtest(common.sample("eurchf"), [0, 0.2], 250, engine="importance")
    counts = [violations(gamma=gamma) for gamma in (0.0, 0.2)]
    assert counts == [test.daily[gamma]["violated"].sum() for gamma in (0, 0.2)]
    assert "was too cautious, and the robust one held" in played(7).at().sentence
    before, after, mended = (
        violations(series="sp500", level=0.99, gamma=gamma, tail=tail)
        for gamma, tail in ((0.0, "model"), (1.0, "model"), (1.0, "empirical"))
    )
    assert after > max(before, mended)
    assert f"from {before} to {after}." in played(7).text and f"leaves {mended}." in played(7).text


def test_the_exercises_answers():
    def equally_precise():
        """By simulating the scale's MDPDE at γ = 0.5, from its estimating equation."""
        squares = np.random.default_rng(0).standard_normal((4000, 400)) ** 2
        variances = ordinary = squares.mean(axis=1)
        for _ in range(25):
            weights = np.exp(-0.25 * squares / variances[:, None])
            variances = (weights * squares).mean(axis=1) / (weights.mean(axis=1) - 0.5 / 1.5**1.5)
        return 1000 * variances.var() / ordinary.var()

    masked = np.r_[np.tile([1, -1], 95), np.tile([6, -6], 5)]
    expected = {
        1: np.sqrt(0.1 + 2.5 + 1.9125),
        2: (stats.norm.logpdf(0) - stats.norm.logpdf(20)) / (stats.norm.logpdf(0) - stats.norm.logpdf(1)),
        3: optimize.brentq(lambda z: (stats.norm.pdf(z) / stats.norm.pdf(0)) ** 0.3 - 0.5, 0, 10),
        4: 4 * masked.std(),
        6: 2,
        7: stats.norm(scale=1.2).isf(0.01),
    }
    assert {number: played(number).answer for number in expected} == pytest.approx(expected)
    assert played(5).answer == pytest.approx(equally_precise(), rel=0.06)
    assert expected[4] > abs(masked).max()


def test_the_command_writes_the_whole_course_in_under_eight_megabytes(run, tmp_path):
    packed_lessons()
    told = run("lessons", "-o", path := tmp_path / "course.html")
    page = path.read_text("utf-8")
    assert told["path"] == str(path) and len(told["lessons"]) == page.count("<section><h2>") == 7
    assert path.stat().st_size < 8_000_000

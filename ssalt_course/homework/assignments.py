"""The three assignments: their questions, and the worked solutions from which the key is made.

Text and code are templates, in which `{use}` and the like stand for the fields of a `Case`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Question:
    """`solution` sets each name in `answers`; `figure` and `comment` are for the marker alone."""

    text: str
    answers: tuple[str, ...] = ()
    solution: str = ""
    figure: str = ""
    comment: str = ""


@dataclass(frozen=True)
class Assignment:
    title: str
    story: str
    stress_unit: str
    questions: tuple[Question, ...]


_FIT = Assignment(
    "Fit and extrapolate",
    "A maker of capacitors needs their life at {use} K. It ran {n} of them at {low} K, raised the "
    "oven to {high} K after {change} hours, and stopped at {end} hours. Chapters 3, 6, 7 and 13 "
    "have what you need.",
    "K",
    (
        Question(
            "Without `ssalt.fit`, find the total time on test in each step. Hence estimate the "
            "acceleration factor, supposing that lives are exponential.",
            ("hours_step1", "hours_step2", "acceleration"),
            """\
hours_step1 = np.minimum(data.time, {change}) @ data.count
hours_step2 = data.time @ data.count - hours_step1
early = np.sum(failures <= {change})
acceleration = (hours_step1 / early) / (hours_step2 / (len(failures) - early))""",
            comment="Survivors add time on test to both steps. The exponential model credits all "
            "wear-out to the heat, so this usually overstates the acceleration.",
        ),
        Question(
            "Fit a Weibull life with the Arrhenius law. Give the shape, and the activation energy "
            "in eV.",
            ("shape", "energy"),
            """\
fit = ssalt.fit(data, ssalt.Model("weibull", law="arrhenius"))
shape, energy = fit.params["shape"], fit.params["slope"]""",
        ),
        Question(
            "Test the exponential model against the Weibull by their likelihood ratio, with the "
            "chi-squared law. Draw a probability plot of the Weibull fit, and comment on both.",
            ("ratio_statistic", "pvalue"),
            """\
exponential = ssalt.fit(data, ssalt.Model("exponential", law="arrhenius"))
test = ssalt.likelihood_ratio_test(exponential, fit)
ratio_statistic, pvalue = test.statistic, test.pvalue""",
            figure="ssalt.plots.probability(fit);",
            comment="The true shape is above 1, so a large p-value shows only a lack of power.",
        ),
        Question(
            "From the Weibull fit, estimate the B10 life at {use} K with its 95% profile "
            "interval, and the reliability there at {mission} hours.",
            ("b10", "b10_low", "b10_high", "reliability"),
            """\
target = ssalt.Quantile(0.1, stress={use})
b10 = fit.estimate(target)
b10_low, b10_high = fit.interval(target, method="profile")
reliability = fit.estimate(ssalt.Reliability({mission}, stress={use}))""",
        ),
        Question(
            "Estimate that B10 life again with the log-linear law. Can these data say which law "
            "is better? In three sentences, tell the maker what it may claim.",
            ("b10_loglinear",),
            'b10_loglinear = ssalt.fit(data, ssalt.Model("weibull", law="loglinear"))'
            ".estimate(target)",
            comment="Two stresses give both laws the same likelihood. A good answer quotes a "
            "lower limit, names the law, and says that the interval leaves out doubt about it.",
        ),
    ),
)

_INSULATION = (
    "{n} specimens of a cable insulation were held at {low} kV. The voltage was raised to {high} "
    "kV after {change} hours, and the test stopped at failure number {r}. The insulation is used "
    "at {use} kV. "
)

_BOOTSTRAP = Assignment(
    "Bootstrap intervals",
    _INSULATION + "Chapters 7 and 8 have what you need.",
    "kV",
    (
        Question(
            "Fit a generalized exponential life with the power law. Estimate the median life at "
            "{use} kV, with its standard error and plain 95% Wald interval.",
            ("median", "stderr", "wald_low", "wald_high"),
            """\
fit = ssalt.fit(data, ssalt.Model("ged", law="power"))
target = ssalt.Quantile(0.5, stress={use})
median, stderr = fit.estimate(target), fit.standard_error(target)
wald_low, wald_high = fit.interval(target, method="wald")""",
        ),
        Question(
            "Run a parametric bootstrap with `n_resamples=4000` and `rng=1`. Draw a histogram of "
            "the resampled medians, and give the standard deviation of their logarithms.",
            ("sd_of_logs",),
            """\
boot = ssalt.bootstrap(fit, n_resamples=4000, kind="parametric", rng=1)
sd_of_logs = np.log(boot.estimates(target)).std(ddof=1)""",
            figure="plt.hist(boot.estimates(target), bins=60)\n"
            'plt.xlabel("Median life at {use} kV (hours)");',
        ),
        Question(
            "From the resampled medians themselves, find the 95% percentile interval, and the "
            "bias correction $z_0$ that the BCa interval uses.",
            ("percentile_low", "percentile_high", "z0"),
            """\
from scipy.stats import norm

medians = boot.estimates(target)
percentile_low, percentile_high = np.quantile(medians, [0.025, 0.975])
z0 = norm.ppf(np.mean(medians < median))""",
        ),
        Question(
            "Use `ssalt` for the 95% BCa and bootstrap-t intervals.",
            ("bca_low", "bca_high", "t_low", "t_high"),
            """\
bca_low, bca_high = boot.interval(target, method="bca")
t_low, t_high = boot.interval(target, method="t")""",
        ),
        Question(
            "Which of your four intervals would you report, and why? Name one source of error "
            "that none of them includes.",
            comment="The histogram is skewed to the right, so the symmetric Wald interval sits "
            "too low; BCa or bootstrap-t is the better choice. All four assume the family, the "
            "power law and an unchanged mechanism of failure.",
        ),
    ),
)

_PLAN = Assignment(
    "Plan a test",
    "This was a pilot test. " + _INSULATION + "You are to plan the main test, at the same two "
    "voltages, to estimate the median life at use. Chapters 14, 15 and 17 have what you need.",
    "kV",
    (
        Question(
            "Fit a generalized exponential life with the log-linear law, and take the fit as your "
            "planning values. Give its shape, and the median life at {use} kV.",
            ("shape", "median"),
            """\
pilot = ssalt.fit(data, ssalt.Model("ged", law="loglinear"))
target = ssalt.Quantile(0.5, stress={use})
shape, median = pilot.params["shape"], pilot.estimate(target)""",
        ),
        Question(
            "A draft plan runs 100 specimens until 80 have failed, and raises the voltage at "
            "{draft} hours. Find the expected failures in the first step, the expected duration, "
            "and the asymptotic standard error of the median.",
            ("failures_step1", "duration", "stderr"),
            """\
profile = ssalt.StepProfile([{draft}], stress=[{low}, {high}])
draft = ssalt.Design(profile, ssalt.TypeII(n=100, r=80))
report = ssalt.evaluate(pilot, draft)
failures_step1, duration = report.failures[0], report.duration
stderr = report.standard_error(target)""",
        ),
        Question(
            "Find the change time that makes that standard error least, and the standard error "
            "there. Explain why the best time differs from the draft's in the way that it does.",
            ("best_change", "best_stderr"),
            """\
best = ssalt.optimal_change_times(pilot, draft, criterion=target)
best_change, best_stderr = best.design.profile.change_times[0], np.sqrt(best.value)""",
            comment="The lower voltage is nearer to use, so it deserves most of the failures.",
        ),
        Question(
            "Keep the best change time, but withdraw all 20 spare specimens at the first failure. "
            "Find the standard error and expected duration. Is the trade worth making?",
            ("first_stderr", "first_duration"),
            """\
first = ssalt.Design(best.design.profile, ssalt.ProgressiveTypeII("20, 0*79"))
report = ssalt.evaluate(pilot, first)
first_stderr, first_duration = report.standard_error(target), report.duration""",
            comment="The test must now wait for its longest life. Accept either verdict, if it "
            "weighs the change in precision against the time and the specimens freed.",
        ),
        Question(
            "Return to the plan of question 3. Variance falls in proportion to $1/n$: about how "
            "many specimens would make the standard error 10% of the median? Say why the real "
            "test may miss that aim.",
            ("specimens",),
            "specimens = np.ceil(100 * (best_stderr / (0.1 * median)) ** 2)",
            comment="The planning values are estimates from a small pilot, the variance is "
            "asymptotic, and the law is assumed.",
        ),
    ),
)

ASSIGNMENTS = {"fit": _FIT, "bootstrap": _BOOTSTRAP, "plan": _PLAN}

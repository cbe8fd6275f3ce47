"""The assignments: their questions, and the worked solutions from which the key is made.

Text and code are templates, in which `{use}` and the like stand for the fields of a `Case`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Question:
    """`solution` sets each name in `answers`; `figure` and `comment` are for the marker alone.

    A `written` question also wants words, which the lecturer marks.
    """

    text: str
    answers: tuple[str, ...] = ()
    solution: str = ""
    figure: str = ""
    comment: str = ""
    written: bool = False


@dataclass(frozen=True)
class Assignment:
    title: str
    story: str
    stress_unit: str
    questions: tuple[Question, ...]

    @property
    def answers(self) -> dict[str, int]:
        """The name of each numerical answer, and the number of its question."""
        return {name: i for i, one in enumerate(self.questions, 1) for name in one.answers}


_BASICS = Assignment(
    "Read a step-stress test",
    "{n} specimens of a cable insulation were held at {low} kV. After {change} hours, {withdrawn} "
    "working specimens were chosen by lot and withdrawn, and the voltage was raised to {high} kV. "
    "The test stopped at {end} hours. The insulation is used at {use} kV. Chapters 1 to 5 have "
    "what you need. The array `failures` holds the failure times. In `data`, the last two rows "
    "are the withdrawn specimens and the survivors, and `data.count` says how many each row "
    "stands for.",
    "kV",
    (
        Question(
            "Suppose that the hazard is level within each step. From the total time on test and "
            "the number of failures in each, estimate the mean life at {low} kV and at {high} kV, "
            "and the acceleration factor between them.",
            ("mean_low", "mean_high", "acceleration"),
            """\
hours_step1 = np.minimum(data.time, {change}) @ data.count
hours_step2 = np.maximum(data.time - {change}, 0) @ data.count
early, late = np.sum(failures <= {change}), np.sum(failures > {change})
mean_low, mean_high = hours_step1 / early, hours_step2 / late
acceleration = mean_low / mean_high""",
        ),
        Question(
            "Find the Kaplan-Meier estimate of the reliability at {age} hours on this test. Find "
            "it again as if the {withdrawn} withdrawn specimens had failed when they were "
            "withdrawn, and explain the direction of that error.",
            ("reliability", "reliability_if_failed"),
            """\
table = data.kaplan_meier()
reliability = table.reliability[table.time <= {age}].min()
reliability_if_failed = 1 - (np.sum(failures <= {age}) + {withdrawn}) / {n}""",
            comment="A withdrawn specimen would have lived longer, so counting it as a failure "
            "understates the reliability. Kaplan-Meier lets those that stayed speak for it.",
            written=True,
        ),
        Question(
            "The supplier claims that life is generalized exponential (GED), with shape "
            "{claim_shape}, and with scale {claim_low} hours at {low} kV and {claim_high} hours at "
            "{high} kV. Use this claim from here on. At a constant {low} kV, find the B10 life, "
            "and the hazard per hour at {change} hours.",
            ("b10", "hazard"),
            """\
life = ssalt.Distribution("ged", scale={claim_low}, shape={claim_shape})
b10, hazard = life.quantile(0.1), life.hazard({change})""",
        ),
        Question(
            "Carry the claim down to {use} kV. Find the B10 life there under the power law, and "
            "under the log-linear law. Could a larger test at the same two voltages choose "
            "between them?",
            ("b10_power", "b10_loglinear"),
            """\
claim = dict(scales=dict([({low}, {claim_low}), ({high}, {claim_high})]), shape={claim_shape})
target = ssalt.Quantile(0.1, stress={use})
b10_power = ssalt.Model("ged", law="power").at(**claim).value(target)
b10_loglinear = ssalt.Model("ged", law="loglinear").at(**claim).value(target)""",
            comment="No: both laws pass through any two scales. It takes a third voltage, or "
            "knowledge of the physics.",
            written=True,
        ),
        Question(
            "Apply the claim to this test, with the cumulative exposure model. Find the exposure "
            "$z$ of a specimen at {age} hours, the reliability then, and the time by which 80% "
            "should have failed if none were withdrawn. Compare that reliability with your "
            "Kaplan-Meier estimate: does the claim look hopeful or cautious?",
            ("exposure", "claimed_reliability", "time_80"),
            """\
exposure = {change} / {claim_low} + ({age} - {change}) / {claim_high}
stepped = ssalt.Model("ged").at(**claim).under(data.profile)
claimed_reliability, time_80 = stepped.sf({age}), stepped.quantile(0.8)""",
            comment="The claim is hopeful if its reliability is the higher. A good answer adds "
            "that, with so few specimens, a gap of 0.1 could be luck.",
            written=True,
        ),
    ),
)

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
            "chi-squared distribution. Draw a probability plot of the Weibull fit, and comment on "
            "both.",
            ("ratio_statistic", "pvalue"),
            """\
exponential = ssalt.fit(data, ssalt.Model("exponential", law="arrhenius"))
test = ssalt.likelihood_ratio_test(exponential, fit)
ratio_statistic, pvalue = test.statistic, test.pvalue""",
            figure="ssalt.plots.probability(fit);",
            comment="The true shape is above 1, so a large p-value shows only a lack of power.",
            written=True,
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
            written=True,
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
            written=True,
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
            written=True,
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
            written=True,
        ),
        Question(
            "Return to the plan of question 3. Variance falls in proportion to $1/n$: about how "
            "many specimens would make the standard error 10% of the median? Say why the real "
            "test may miss that aim.",
            ("specimens",),
            "specimens = np.ceil(100 * (best_stderr / (0.1 * median)) ** 2)",
            comment="The planning values are estimates from a small pilot, the variance is "
            "asymptotic, and the law is assumed.",
            written=True,
        ),
    ),
)

_STRESSES = Assignment(
    "Choose the stresses",
    "An adhesive is used at {use} K. In a pilot test, {n} joints were held at {low} K, the oven "
    "was raised to {high} K after {change} hours, and the test stopped at {end} hours. You are to "
    "plan the main test, to estimate the median life in use. It has {units} joints and {limit} "
    "hours, and may use any temperatures from {use} to {high} K. Chapter 20 has what you need, "
    "with the fitting of Chapter 6. Temperatures here are in kelvin, which is the default.",
    "K",
    (
        Question(
            "Fit a Weibull life with the Arrhenius law, and take the fit as your planning values "
            "from here on. Give the shape, the activation energy in eV, and the median life at "
            "{use} K.",
            ("shape", "energy", "median"),
            """\
model = ssalt.Model("weibull", law="arrhenius")
pilot = ssalt.fit(data, model)
truth, target = model.at(**pilot.params), ssalt.Quantile(0.5, stress={use})
shape, energy, median = pilot.params["shape"], pilot.params["slope"], truth.value(target)""",
        ),
        Question(
            "A colleague would hold half of the joints at {low} K and half at {high} K, for all "
            "{limit} hours. By hand, and treating the shape as known, find the relative error of "
            "the median for that plan. Then find the best share of the joints to put at {low} K.",
            ("halves_error", "best_share"),
            """\
xi = (1 / {use} - 1 / {low}) / (1 / {low} - 1 / {high})
F1, F2 = truth.distribution({low}).cdf({limit}), truth.distribution({high}).cdf({limit})
cool, hot = (1 + xi) / np.sqrt(F1), xi / np.sqrt(F2)
halves_error = np.sqrt((cool**2 + hot**2) / 0.5 / {units}) / shape
best_share = cool / (cool + hot)""",
        ),
        Question(
            "Use `ssalt` to find the best plan with two constant temperatures, in whole degrees, "
            "with the shape estimated. Give its low temperature, the number of joints there, and "
            "its relative error. Why is a still lower temperature worse?",
            ("best_low", "joints_low", "best_error"),
            """\
lab = dict(n={units}, end={limit}, stress=({use}, {high}), stress_step=1)
best = ssalt.optimal_plan(truth, target, **lab)
best_low, joints_low = best.schedule.stress[0], best.schedule.units[0]
best_error = best.relative_error""",
            comment="It shortens the extrapolation, but too few joints fail within the time.",
            written=True,
        ),
        Question(
            "Under the same limits, find the relative error of the best compromise plan, which has "
            "three temperatures, and of the best simple step test. Which of the three plans would "
            "you run, and why?",
            ("compromise_error", "step_error"),
            """\
compromise_error = ssalt.optimal_plan(truth, target, kind="compromise", **lab).relative_error
step_error = ssalt.optimal_plan(truth, target, kind="step", **lab).relative_error""",
            comment="The compromise gives up a little precision for a check of the law, and for "
            "safety if the pilot is wrong. The step confuses wear with heat, so it is poor here.",
            written=True,
        ),
        Question(
            "A customer asks only for proof, with 95% confidence, that the B10 life at {use} K is "
            "at least {goal} hours. You will hold joints at {low} K for {trial} hours, and pass if "
            "none fails. Taking your shape and energy as known, find the acceleration factor "
            "from {use} to {low} K, and the fewest joints that will do. What does the 95% not "
            "allow for?",
            ("acceleration", "joints_needed"),
            """\
acceleration = truth.value(ssalt.Scale({use})) / truth.value(ssalt.Scale({low}))
b10 = ssalt.Quantile(0.1, stress={use})
joints_needed = ssalt.demonstration(truth, b10, {goal}, end={trial}, stress={low}).n""",
            comment="Error in the assumed shape, energy and law. The number of joints depends "
            "steeply on the first two, and they come from a small pilot.",
            written=True,
        ),
    ),
)

ASSIGNMENTS = {
    "basics": _BASICS,
    "fit": _FIT,
    "bootstrap": _BOOTSTRAP,
    "plan": _PLAN,
    "stresses": _STRESSES,
}

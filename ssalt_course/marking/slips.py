"""The usual mistakes in each assignment, as code that makes them.

Each runs among the worked solution's variables, and sets the answers that the mistake would give.
Its words finish the sentence "This is what you get if you ...".
"""

_STEP_TOTALS = """
hours_step1, hours_step2 = np.minimum(t, {change}) @ w, np.maximum(t - {change}, 0) @ w
early, late = np.sum(failures <= {change}), np.sum(failures > {change})
mean_low, mean_high = hours_step1 / early, hours_step2 / late
acceleration = mean_low / mean_high"""
_TIME_ON_TEST = {
    "leave out the units that did not fail": "t, w = data.time, data.count * data.failed"
    + _STEP_TOTALS,
    "count each row of data as one unit, ignoring data.count": "t, w = data.time, data.count**0"
    + _STEP_TOTALS,
}
_ALL_FAILED = "ssalt.LifeData(data.time, count=data.count, profile=data.profile)"
_NO_SURVIVORS = "ssalt.LifeData(failures, profile=data.profile)"
_WEIBULL = """
f = ssalt.fit({data}, ssalt.Model("weibull", law="arrhenius"))
shape, energy = f.params["shape"], f.params["slope"]
b10, median = (f.estimate(ssalt.Quantile(p, {{use}})) for p in (0.1, 0.5))"""
_CENSORING = {
    "count the survivors as failures": _WEIBULL.format(data=_ALL_FAILED),
    "leave the survivors out of the fit": _WEIBULL.format(data=_NO_SURVIVORS),
}
_LIMITS = "percentile_low, percentile_high = bca_low, bca_high = t_low, t_high = "

SLIPS = {
    "basics": {
        **_TIME_ON_TEST,
        "leave the withdrawn specimens out altogether": "reliability = 1 - "
        "np.sum(failures <= {age}) / ({n} - {withdrawn})",
        "count the withdrawn specimens as surviving to the end": "reliability = 1 - "
        "np.sum(failures <= {age}) / {n}",
        "give the share failed, not the share surviving": "reliability, reliability_if_failed, "
        "claimed_reliability = 1 - reliability, 1 - reliability_if_failed, 1 - claimed_reliability",
        "give the density, not the hazard": "hazard = life.pdf({change})",
        "find the time that 10% survive, not the time by which 10% fail": "b10 = "
        "life.quantile(0.9)",
        "use a Weibull life in place of the GED": 'w = ssalt.Distribution("weibull", '
        "scale={claim_low}, shape={claim_shape})\n"
        "b10, hazard = w.quantile(0.1), w.hazard({change})",
        "forget the exposure gathered in the first step": "exposure = ({age} - {change}) / "
        "{claim_high}\nclaimed_reliability = life.sf(exposure * {claim_low})",
        "ignore the step, and stay at the first voltage": "exposure = {age} / {claim_low}\n"
        "claimed_reliability, time_80 = life.sf({age}), life.quantile(0.8)",
    },
    "fit": {
        **_TIME_ON_TEST,
        **_CENSORING,
        "leave out the factor of 2 in the likelihood ratio statistic": "ratio_statistic /= 2",
        "use the plain Wald interval": 'b10_low, b10_high = fit.interval(target, method="wald")',
        "use the Wald interval on the log scale": "b10_low, b10_high = "
        'fit.interval(target, method="log")',
        "ask for 90% confidence": "b10_low, b10_high = "
        'fit.interval(target, method="profile", level=0.9)',
        "give the share failed, not the share surviving": "reliability = 1 - reliability",
    },
    "bootstrap": {
        "use the log-linear law": 'f = ssalt.fit(data, ssalt.Model("ged", law="loglinear"))\n'
        "median, stderr = f.estimate(target), f.standard_error(target)",
        "use the Wald interval on the log scale": "wald_low, wald_high = "
        'fit.interval(target, method="log")',
        "use the profile interval": 'wald_low, wald_high = fit.interval(target, method="profile")',
        "take logarithms to base 10": "sd_of_logs /= np.log(10)",
        "leave out the logarithms": "sd_of_logs = medians.std(ddof=1)",
        "stop at the share below the estimate, without its normal quantile": "z0 = norm.cdf(z0)",
        "count the resamples above the estimate, not below": "z0 = -z0",
        "use the percentile interval": _LIMITS + "percentile_low, percentile_high",
        "use the BCa interval": _LIMITS + "bca_low, bca_high",
        "use the bootstrap-t interval": _LIMITS + "t_low, t_high",
        "ask for 90% confidence": 'wald_low, wald_high = fit.interval(target, method="wald", '
        "level=0.9)\npercentile_low, percentile_high = np.quantile(medians, [0.05, 0.95])\n"
        'bca_low, bca_high = boot.interval(target, "bca", 0.9)\n'
        't_low, t_high = boot.interval(target, "t", 0.9)',
    },
    "plan": {
        "use the power law": 'f = ssalt.fit(data, ssalt.Model("ged", law="power"))\n'
        "median = f.estimate(target)",
        "give the pilot's own standard error": "stderr = pilot.standard_error(target)",
        "give the variance, not its square root": "stderr, best_stderr, first_stderr = "
        "stderr**2, best_stderr**2, first_stderr**2",
        "scale the standard error, not the variance, by 1/n": "specimens = "
        "np.ceil(100 * best_stderr / (0.1 * median))",
    },
    "stresses": {
        **_CENSORING,
        "suppose that every joint fails in time": "best_share = (1 + xi) / (1 + 2 * xi)\n"
        "halves_error = np.sqrt(((1 + xi) ** 2 + xi**2) / 0.5 / {units}) / shape",
        "measure the extrapolation in T, not in 1/T": "xi = ({low} - {use}) / ({high} - {low})\n"
        "cool, hot = (1 + xi) / np.sqrt(F1), xi / np.sqrt(F2)\nbest_share = cool / (cool + hot)\n"
        "halves_error = np.sqrt((cool**2 + hot**2) / 0.5 / {units}) / shape",
        "do not divide by the shape": "halves_error *= shape",
        "give the hot oven's share": "best_share, joints_low = 1 - best_share, "
        "{units} - joints_low",
        "round the number of joints down, which falls short of 95%": "joints_needed -= 1",
    },
}

"""The errors and warnings that ssalt raises on purpose."""


class DataError(ValueError):
    """An input is impossible. The message names the value and a remedy.

    >>> try:
    ...     ssalt.TypeII(n=10, r=12)
    ... except ssalt.DataError as error:
    ...     print(error)
    r = 12 failures cannot come from n = 10 units. Lower r or raise n.
    """


class NotEstimableError(ValueError):
    """The input is valid, but cannot determine what was asked for.

    >>> survivors = ssalt.LifeData([100, 100], failed=False)
    >>> try:
    ...     ssalt.fit(survivors, ssalt.Model("exponential"))
    ... except ssalt.NotEstimableError:
    ...     print("no estimate")
    no estimate
    """


class StatisticalWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it.

    >>> import warnings
    >>> with warnings.catch_warnings():  # turn doubts into errors within this block
    ...     warnings.simplefilter("error", ssalt.StatisticalWarning)
    """


class ReadingWarning(StatisticalWarning):
    r"""A file was read, but something in it was not used, and could change the answer.

    The message names the column, and the argument that uses or dismisses it.

    >>> import warnings
    >>> with warnings.catch_warnings():  # refuse any file that leaves a doubt
    ...     warnings.simplefilter("error", ssalt.ReadingWarning)
    """

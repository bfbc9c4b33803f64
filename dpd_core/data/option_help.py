"""What `help()` says of the arguments that the ways of loading data share."""

from dpd_core.data.limits import BOOK_LIMIT
from dpd_core.data.options import READ_OPTIONS
from dpd_core.helptext import PROGRESS_HELP

_DEFAULTS = {
    "realized": "none, or that of the bars if they are resampled to days",
    "stale": '"keep"',
    "resample": "every row",
    "latest": '"all"',
    "duplicates": "an error that asks",
}
READ_HELP = {
    name: f"{text} Default: {_DEFAULTS.get(name, 'decided from the data')}." for name, text in READ_OPTIONS.items()
}

BOOK_HELP = PROGRESS_HELP | {
    "book": "A Book, a dict of anything that `fit` takes, or a table of percent log returns with a column a series.",
    "into": "A book to add to. It is not changed: the result has its series first. Default: an empty one.",
    "limit": "The most `series`, and `returns` in all. Series past it are listed as problems. "
    f"Default: {BOOK_LIMIT.series:,} and {BOOK_LIMIT.returns:,}.",
}

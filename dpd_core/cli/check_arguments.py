"""The flags of `dpd check-var`."""

import argparse

from dpd_core.cli.parser import add_range, add_read_options
from dpd_core.data import SAMPLES

# The first three would part the returns from their VaR. The other two have a meaning of their own here.
NOT_FOR_THE_READER = ("realized", "stale", "resample", "latest", "compounding")


def add_check_var(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help=f"a table with returns, profit and loss, or prices; or a sample: {', '.join(SAMPLES)}")
    add("--csv", metavar="FILE", help="also write the table here")
    add = parser.add_argument_group(
        "VaR and ES (positive losses, each in the row of the return it is for)"
    ).add_argument
    add("--var", required=True, metavar="COLUMN|FILE", help="the VaR: a column of the file, or a second file")
    add("--es", metavar="COLUMN|FILE", help="the ES: a column of either file, or another file (optional)")
    add("--level", type=float, default=0.99, help="their confidence level (%(default)s)")
    add("--side", default="long", help="long (default) or short; a profit and loss is always long")
    add("--var-column", metavar="COLUMN", help="the VaR's column, if its own file has several")
    add("--es-column", metavar="COLUMN", help="the ES's column, if its own file has several")
    text = "multiply the VaR by this: -1 if it is written as a negative number, 100 for decimals to percent (1)"
    add("--var-scale", type=float, default=1.0, metavar="FACTOR", help=text)
    add("--es-scale", type=float, metavar="FACTOR", help="multiply the ES by this (as the VaR)")
    add("--compounding", choices=("log", "simple"), help="which percent returns to make from prices (log)")
    add("--latest", metavar="N", help="test only the last N periods, such as Basel's 250")
    add_range(parser)
    add_read_options(parser, "the first file", but=NOT_FOR_THE_READER)
    parser.set_defaults(realized=None, stale=None, resample=None)
